"""Opens every page of the portal with rows in it, as its owner and as all who must be kept out.

The rows are those of the scenes in each app's api_examples.py, in which ALPHA owns everything.
"""

import re
from collections import defaultdict
from importlib import import_module

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from backoffice.models import KeyScope
from clearing.models import Account, Contract, Member
from clearing.pages import positions
from novate.demo.made_up import made_up_lei
from tests.access.routes import undone
from tests.clearing.api_examples import the_book
from tests.portal.pages import app_of, crawl, lists_in, route_of, signed_in, text_of
from tests.reporting.api_examples import payments
from tests.reporting.bank import post
from tests.support.api import api, staff

OTHERS_ACCOUNTS = re.compile(r"(BETA|GAMMA|DELTA)-(H|N\d|NET|F\d)\b")


def portal_routes(patterns=None):
    for pattern in patterns or get_resolver().url_patterns:
        if isinstance(pattern, URLResolver):
            yield from portal_routes(pattern.url_patterns) if pattern.url_patterns else ()
        elif (pattern.name or "").startswith("portal-"):
            yield pattern


APPS = sorted({app_of(route.callback) for route in portal_routes()})


@pytest.fixture
def people(house, settings):
    settings.API_RATE_LIMITS = dict.fromkeys(settings.API_RATE_LIMITS, 10**6)
    omega = Member.objects.create(
        code="OMEGA", name="Omega Bank", lei=made_up_lei(99), group="OMEGA", service="scm"
    )
    Account.objects.create(code="OMEGA-H", member=omega, type="proprietary")
    Account.objects.create(code="NEWCOMER", member=house["ALPHA-H"].member, type="individual")
    operator = Client()
    operator.force_login(staff("operator"))
    return {
        "owner": signed_in("owner"),
        "reader": signed_in("reader", scopes=["read"]),
        "own client": signed_in("own-client", accounts=["ALPHA-C1"]),
        "other member": signed_in("omega", "OMEGA"),
        "other client": signed_in("newcomer", accounts=["NEWCOMER"]),
        "outsider": signed_in("outsider", ""),
        "staff": operator,
        **{
            f"without {scope}": signed_in(f"no-{scope}", scopes=set(KeyScope.values) - {scope})
            for scope in KeyScope.values
        },
    }


def scenes_of(app, owner):
    def with_a_key_and_a_task():
        api(user=owner.user)
        import_module("tests.clearing.api_examples").pending_trades()
        payments()

    def with_cash_to_come():
        payments()
        post({"ALPHA-H": 7, "BETA-H": -7})

    own = {"backoffice": [with_a_key_and_a_task], "reporting": [with_cash_to_come]}
    return own.get(app) or import_module(f"tests.{app}.api_examples").SCENES


@pytest.mark.long
@pytest.mark.parametrize("app", APPS)
def test_every_page_has_rows_for_its_owner_and_none_for_anyone_else(app, people):
    reached, has_rows, faults = set(), defaultdict(bool), []
    for scene in scenes_of(app, people["owner"]):
        with undone():
            scene()
            answers = crawl(people["owner"], app)
            faults += [*faults_of(answers, people), *narrower_faults(people, app)]
            for address, answer in answers.items():
                if app_of((route := route_of(address)).func) != app:
                    continue
                if route.url_name not in reached:
                    faults += entrance_faults(address, people)
                reached.add(route.url_name)
                for title, is_filled in lists_in(answer.text).items():
                    has_rows[route.url_name, title] |= is_filled
    assert not faults, "\n".join(faults)
    assert not {r.name for r in portal_routes() if app_of(r.callback) == app} - reached
    assert has_rows
    assert not [name for name, is_filled in has_rows.items() if not is_filled]


def test_the_walk_notices_a_page_that_forgets_whose_data_it_shows(people, monkeypatch):
    the_book()
    monkeypatch.setattr(positions, "own_contracts", lambda caller: Contract.objects.all())
    answers = {"/portal/positions/": people["owner"].get("/portal/positions/")}
    faults = "\n".join(faults_of(answers, people))
    assert "/portal/positions/ shows its owner BETA-H" in faults
    assert "/portal/positions/ shows other member ALPHA" in faults
    assert "/portal/positions/ shows other client ALPHA-" in faults


def faults_of(answers, people):
    for address, answer in answers.items():
        if answer.status_code != 200:
            yield f"{address} gives its owner {answer.status_code}: {text_of(answer)}"
        elif found := OTHERS_ACCOUNTS.search(answer.text):
            yield f"{address} shows its owner {found[0]}"
        if not answer.streaming and 'class="errorlist' in answer.text:
            yield f"{address} refuses the question: {text_of(answer)}"
        yield from _stranger_faults(address, people)


def narrower_faults(people, app):
    """Nobody is offered a link that they may not follow, and a client sees only its own."""
    for who, hidden in (("reader", "$^"), ("own client", "ALPHA-(H|C2|S)")):
        for address, answer in crawl(people[who], app, most=1).items():
            if answer.status_code != 200:
                yield f"{address} gives {who} {answer.status_code}"
            if found := re.search(hidden, answer.text):
                yield f"{address} shows {who} {found[0]}"


def entrance_faults(address, people):
    route = route_of(address)
    if not Client().get(address).get("Location", "").startswith("/sign-in/"):
        yield f"{address} needs no sign-in"
    scope = route.func.entrance.scope
    for who in ("outsider", "staff", *([f"without {scope}"] if scope else [])):
        if (status := people[who].post(address).status_code) != 403:
            yield f"{address} gives {who} {status}"


def _stranger_faults(address, people):
    route = route_of(address)
    is_owners = bool(route.kwargs.keys() - {"code"}) and route.url_name != "lot"
    for who, hidden in (("other member", "ALPHA"), ("other client", "ALPHA-")):
        answer = people[who].get(address)
        if is_owners and answer.status_code not in (403, 404):
            yield f"{address} gives {who} {answer.status_code}"
        if hidden in _without_the_address(answer):
            yield f"{address} shows {who} {hidden}"


def _without_the_address(answer):
    """A form repeats what was asked of it, which tells the asker nothing."""
    shown = answer.getvalue().decode(errors="replace")
    for asked in answer.wsgi_request.GET.values():
        shown = shown.replace(asked, "") if asked.startswith("ALPHA") else shown
    return shown
