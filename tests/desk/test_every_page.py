"""Opens every list, filter, record and action of the admin, with rows in it, as each role."""

import html
import logging
import re
from importlib import import_module
from urllib.parse import unquote

import pytest
from django.contrib import admin
from django.test import Client, RequestFactory
from django.urls import reverse
from django.utils.html import strip_tags

from backoffice.admin.formats import list_url
from backoffice.admin.menu import place_of
from backoffice.models import Role
from tests.access.routes import undone
from tests.desk import scenes
from tests.support import ROOT
from tests.support.api import staff

DEVELOPERS_TEXT = re.compile(r"`novate |(?<![\w-])--[a-z]{3}|\w\[\d+\]\.\w|Decimal\(| object \(\d")


def all_scenes():
    yield from scenes.SCENES
    for path in sorted(ROOT.glob("tests/*/api_examples.py")):
        yield from import_module(f"tests.{path.parent.name}.api_examples").SCENES


class Walker:
    """One role's way through the admin. Whatever is amiss goes on `faults`."""

    def __init__(self, role, faults):
        self.role, self.faults, self.user = role, faults, staff(role)
        self.client = Client(raise_request_exception=False)
        self.client.force_login(self.user)

    def open(self, url, allowed=(200,)):
        answer = self.client.get(url)
        if answer.status_code not in allowed:
            cause = answer.exc_info and repr(answer.exc_info[1])
            self.faults.append(f"{self.role}: {url} answers {answer.status_code} {cause or ''}")
        if answer.status_code != 200 or "html" not in answer["Content-Type"]:
            return ""
        shown = re.sub(r"<(script|style|pre).*?</\1>|<[^>]*>", " ", answer.text, flags=re.S)
        if found := DEVELOPERS_TEXT.search(html.unescape(shown)):
            self.faults.append(f"{self.role}: {url} shows {found.string[found.start() :][:60]!r}")
        return answer.text

    def walk(self, page, record):
        listed, request = list_url(page.model), RequestFactory().get("/")
        request.user = self.user
        if not page.has_view_permission(request):
            self.open(listed, [403])
            return
        text = self.open(listed)
        self._check_heading(page, text)
        # No filter depends on the role, so one role tries them for all.
        for query in filters_of(page, request) if self.role == Role.ADMINISTRATOR else ():
            self.open(listed + query)
        linked = re.search(rf'href="{listed}([^"/]+)/change/', text)
        key = unquote(linked[1]) if linked else record.pk
        text += self.open(f"{listed}{key}/change/", [200, 302])
        # What a page offers must open, and what it withholds must be refused in good order.
        offered = steps_in(text, listed, key)
        for url in sorted(offered):
            self.open(url, [200, 302])
        for url in sorted(actions_of(page, key) - offered):
            self.open(url, [200, 302, 403])

    def _check_heading(self, page, text):
        heading = re.search(r"<h1.*?</h1>", text, re.S)
        if heading and place_of(page).title not in strip_tags(heading[0]):
            self.faults.append(f"{place_of(page).title} is headed otherwise")


def filters_of(page, request):
    """A search, and one choice of each filter."""
    changes = page.get_changelist_instance(request)
    choices = (list(spec.choices(changes))[1:2] for spec in changes.filter_specs)
    chosen = [choice["query_string"] for own in choices for choice in own]
    return chosen + (["?q=ALPHA"] if page.search_fields else [])


def steps_in(text, listed, key):
    """The links to a list's own steps, and to the record's steps and tabs."""
    links = {html.unescape(each) for each in re.findall(rf'href="({listed}[^"#]+)"', text)}
    own = f"{listed}{key}/"
    return {
        url
        for url in links - {f"{own}change/"}
        if url.startswith(own) or re.fullmatch(r"[a-z_/-]+/\??", url.removeprefix(listed))
    }


def actions_of(page, key):
    on_list = {reverse(f"admin:{step.action_name}") for step in page._get_base_actions_list()}
    steps = page._get_base_actions_detail()
    return on_list | {reverse(f"admin:{step.action_name}", args=[key]) for step in steps}


@pytest.mark.long
def test_every_page_opens_with_rows_in_it_as_each_role(house, settings, rf, caplog):
    caplog.set_level(logging.CRITICAL, "django.request")  # Each refusal would be logged.
    faults = []
    walkers = [Walker(role, faults) for role in Role.values]
    for walker in walkers:
        assert "Market data" in walker.open("/admin/")
    settings.UNFOLD = settings.UNFOLD | {"SIDEBAR": {}}  # Drawing it is most of a page's time.
    request = rf.get("/")
    request.user = walkers[-1].user
    empty = dict(admin.site._registry)

    def walk_what_is_new(scene):
        scene()
        walkers[-1].open("/admin/")
        for model, page in list(empty.items()):
            if record := page.get_queryset(request).last():
                del empty[model]
                for walker in walkers:
                    walker.walk(page, record)

    for scene in all_scenes():
        with undone():
            walk_what_is_new(scene)
    walk_what_is_new(scenes.files_sent_out)  # Sending cannot be undone.
    faults += [f"{model._meta.label} has no rows" for model in empty]
    assert not faults, "\n".join(faults)
