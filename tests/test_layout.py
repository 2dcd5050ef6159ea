"""Every app has the shape that docs/architecture.md describes."""

import ast
import re

import pytest
from django.apps import apps
from django.conf import settings

from tests.support import ROOT

BUSINESS_APPS = sorted(set(settings.NOVATE_APPS) - {"backoffice", "novate"})
IN_EVERY_APP = {"rules", "operations", "readers", "models", "admin", "api", "migrations"}
IN_ANY_APP = {
    *("__init__", "apps", "urls", "pages", "management", "signals"),
    *("loaders", "exports", "jobs", "invariants", "receivers", "dashboard", "policies", "warnings"),
}
# Large topics, public modules, and modules that released migrations import.
OWN_NAMES = {
    "clearing": {
        *("downloads", "fpml"),
        *("allocations", "holidays", "reference", "transfers"),
        "identifiers",
    },
    "reporting": {"repositories", "settlement"},
    "venue": {"engine"},
}


def sources(package):
    return [path for path in (ROOT / package).rglob("*.py") if "migrations" not in path.parts]


def foreign_tables(source, app):
    """The other apps' tables that a module names, in its strings or through `db_table`."""
    models = [
        model
        for model in apps.get_models()
        if model._meta.app_label in settings.NOVATE_APPS and not model._meta.proxy
    ]
    own = {model.__name__ for model in models if model._meta.app_label == app}
    foreign = [model for model in models if model._meta.app_label != app]
    texts = [
        node.value
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    words = set(re.findall(r"\w+", " ".join(texts)))
    asked = set(re.findall(r"(\w+)\._meta\.db_table", source)) - own
    return {
        model._meta.db_table
        for model in foreign
        if model._meta.db_table in words or model.__name__ in asked
    }


def reads_the_clock(source):
    return bool(re.search(r"\b(datetime|date|timezone)\.(now|utcnow|today)\(", source))


@pytest.mark.parametrize("app", BUSINESS_APPS)
def test_nothing_loose_stands_at_the_top_of_an_app(app):
    names = {path.relative_to(ROOT / app).parts[0].removesuffix(".py") for path in sources(app)}
    assert IN_EVERY_APP - {"migrations"} <= names
    assert not names - IN_EVERY_APP - IN_ANY_APP - OWN_NAMES.get(app, set())


@pytest.mark.parametrize("app", settings.NOVATE_APPS)
def test_no_sql_names_another_apps_table(app):
    found = {
        str(path.relative_to(ROOT)): tables
        for path in sources(app)
        # A model may refer to another app's, by a foreign key or by a trigger that acts as one.
        if path.parent.name != "models" and (tables := foreign_tables(path.read_text(), app))
    }
    assert not found


@pytest.mark.parametrize(
    "source",
    [
        'fetch("SELECT 1 FROM clearing_contract")',
        'fetch(f"SELECT {column} FROM margin_variation JOIN clearing_contract ON true")',
        "table = Contract._meta.db_table",
    ],
)
def test_a_foreign_table_is_noticed(source):
    assert foreign_tables(source, "margin") == {"clearing_contract"}
    assert "clearing_contract" not in foreign_tables(source, "clearing")


def test_no_rule_reads_the_clock():
    assert reads_the_clock("when = datetime.now(UTC)")
    rules = [path for app in BUSINESS_APPS for path in sources(f"{app}/rules")]
    assert len(rules) > len(BUSINESS_APPS)
    assert not [path for path in rules if reads_the_clock(path.read_text())]
