"""Walks every route as each kind of caller who must be kept out. See routes.py."""

from contextlib import closing

import pytest
from django.conf import settings
from django.db import connection
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from backoffice.api import ApiView, PublicView
from backoffice.api.jobs import OwnJobs
from backoffice.exporting import EXPORTABLES
from backoffice.models import Job, KeyScope
from clearing.models import Account, Member
from compensation.models import Notice
from novate.demo.made_up import made_up_lei
from tests.access.routes import all_routes, examples_of, owner_of, schema
from tests.support import ROOT
from tests.support.api import Api, Example, api, person

APPS = [app for app in settings.NOVATE_APPS if (ROOT / app / "api" / "urls.py").exists()]
KEPT_OUT = {403, 404}


@pytest.fixture
def strangers(house):
    """Callers who own nothing: another member, a client of ALPHA, and a user of no member."""
    omega = Member.objects.create(
        code="OMEGA", name="Omega Bank", lei=made_up_lei(99), group="OMEGA", service="scm"
    )
    Account.objects.create(code="OMEGA-H", member=omega, type="proprietary")
    Account.objects.create(code="NEWCOMER", member=house["ALPHA-H"].member, type="individual")
    return {
        "members": api("OMEGA"),
        "clients": api("ALPHA", accounts=["NEWCOMER"]),
        "outsiders": api(user=person("outsider-with-no-entitlement")),
    }


def test_the_schema_is_valid_and_holds_every_route(db):
    validate_schema(schema())
    assert not GENERATOR_STATS, "See `novate spectacular --fail-on-warn`"
    described = {(m.upper(), path) for path, methods in schema()["paths"].items() for m in methods}
    assert described <= {(route.method, route.path) for route in all_routes()}
    for route in all_routes():
        assert issubclass(route.view, PublicView if route.is_public else ApiView), route
        if not route.is_described:  # Only what serves one of the house's own pages is left out.
            assert route.view.sessions, route
            assert route.send(Api(), Example()).status_code == 401, route


@pytest.mark.parametrize("app", APPS)
def test_every_route_keeps_out_whom_it_should(app, strangers):
    faults = walk(app, strangers)
    assert not faults, "\n".join(faults)


def test_the_walk_notices_a_route_that_forgets_whose_data_it_shows(strangers, monkeypatch):
    monkeypatch.setattr(OwnJobs, "get_queryset", lambda view: Job.objects.defer("title"))
    faults = "\n".join(walk("backoffice", strangers))
    assert "GET /jobs/: for other members, it lists the owner's items" in faults
    assert "GET /jobs/{id}/: for other clients, it gives 200" in faults
    assert "queries for one item" in faults


def walk(app, strangers):
    faults = []
    scenes = examples_of(app, lambda: faults.extend(export_faults(app, strangers["members"])))
    with closing(scenes) as examples:
        for route, example in examples:
            faults += [f"{route}: {fault}" for fault in faults_of(route, example, strangers)]
    return faults


def export_faults(app, stranger):
    """The app's own exports, whose rows its scenes have just made."""
    notice = Notice.objects.values_list("code", flat=True).first()
    for name, kind in EXPORTABLES.items():
        if kind.produce.__module__.startswith(app):
            response = stranger.get(f"exports/{name}/", {"notice": notice} if notice else {})
            if b"ALPHA" in response.getvalue():
                yield f"the export {name} shows ALPHA's data to another member"


def faults_of(route, example, strangers):
    owner = Api() if route.is_public else owner_of(example)
    answer = route.send(owner, example)
    if not 200 <= answer.status_code < 300:
        yield f"the example gives {answer.status_code} {answer.shown[:300]}"
        return
    if warning := answer.get("Novate-Warning"):
        yield f"the schema lacks a parameter of the example: {warning}"
    if route.is_paged:
        yield from query_faults(route, example, owner)
    if route.is_public:
        return
    if (status := route.send(Api(), example).status_code) != 401:
        yield f"no key gives {status}"
    other_scopes = set(KeyScope.values) - {route.operation["x-scope"]}
    if (status := route.send(owner_of(example, other_scopes), example).status_code) != 403:
        yield f"a key without the scope gives {status}"
    if example.stranger:
        strangers = strangers | {"outsiders": api(user=example.stranger)}
    for kind, client in strangers.items():
        found = stranger_faults(route, example, kind, route.send(client, example), answer)
        yield from (f"for other {kind}, {fault}" for fault in found)


def stranger_faults(route, example, kind, response, owners_response):
    status = response.status_code
    may_call = kind in route.operation["x-open-to"] and (
        kind != "clients" or route.operation["x-scope"] == KeyScope.READ
    )
    if not may_call:
        expected = {403}
    elif example.shared:
        expected = {*range(200, 300), *KEPT_OUT, 409, 422}
    elif example.path or example.body:
        expected = KEPT_OUT if example.user or kind == "outsiders" else {404}
    else:
        expected = {200, *KEPT_OUT}
    if status not in expected:
        yield f"it gives {status} {response.shown[:200]}"
    elif status < 300:
        # A client knows its member's code, but none of the member's other accounts.
        if ("ALPHA-" if kind == "clients" else "ALPHA") in response.shown:
            yield f"it shows ALPHA's data: {response.shown[:300]}"
        if route.is_paged and not example.shared:
            theirs = [i for i in owners_response.json()["results"] if "NEWCOMER" not in str(i)]
            if any(item in theirs for item in response.json()["results"]):
                yield "it lists the owner's items"


def query_faults(route, example, client):
    """A page of all the items must take no more queries than a page of one."""
    counts = []

    def count(execute, *statement):
        counts[-1] += 1
        return execute(*statement)

    for size in (1, 1000):
        counts.append(0)
        with connection.execute_wrapper(count):
            page = route.send(client, example, page_size=size).json()
    if len(page["results"]) < 2:
        yield "its example lists fewer than two items, so its queries cannot be counted"
    elif counts[1] > counts[0]:
        yield f"{counts[0]} queries for one item, {counts[1]} for {len(page['results'])}"


def test_only_the_exports_that_a_caller_may_have_are_served(strangers):
    for name, kind in EXPORTABLES.items():
        refused = {
            caller
            for caller in ("members", "clients")
            if b"no export" in strangers[caller].get(f"exports/{name}/").getvalue()
        }
        assert refused == {"staff": {"members", "clients"}, "member": {"clients"}}.get(
            kind.audience, set()
        )
