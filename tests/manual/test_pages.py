"""The links, paths and Python names on the manual's pages lead somewhere."""

import re
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pkgutil import resolve_name

import pytest
from django.conf import settings

from novate.end_of_day.steps import STEPS
from tests.manual import PAGES, README
from tests.support import ROOT
from tests.test_public_names import PUBLIC

PACKAGES = {*settings.NOVATE_APPS, "pricing", "benchmarks", "tests"}
FOLDERS = "|".join(map(re.escape, [*PACKAGES, "docs", "examples", "deploy", ".ci"]))
PATH = re.compile(rf"(?<![\w/.-])(?:{FOLDERS})/[\w./*-]*")
DOTTED_NAME = re.compile(rf"(?<![\w/.:-])(?:{'|'.join(PACKAGES)})(?:\.\w+)+")
BARE_NAME = re.compile(r"\b(?:[A-Za-z][A-Za-z\d]*(?:_[A-Za-z\d]+)+|(?:[A-Z][a-z]+)+)\b")
# A made-up host, the web's own names, and routes with an id only look like Novate's names.
FOREIGN = re.compile(
    r"clearing\.example|X-Forwarded-\w+|EventSource|\S*\b(?:EVENT_|TRADE_)?ID\b\S*"
)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def inline_code(text):
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    return "\n".join(re.findall(r"`([^`]+)`", prose))


def all_code(text):
    return "\n".join([inline_code(text), *re.findall(r"```.*?```", text, re.DOTALL)])


@cache
def words_in_the_source():
    files = [
        path
        for package in PACKAGES
        for pattern in ("*.py", "*.toml")
        for path in (ROOT / package).rglob(pattern)
        if not path.is_relative_to(ROOT / "tests/manual")
    ]
    texts = [f"{path.stem} {path.read_text()}" for path in files]
    return set(re.findall(r"\w+", " ".join(texts)))


def is_in_checkout(pattern):
    """Whether a path exists. A folder that a move has left with only its cache does not count."""
    return any(
        path.is_file() or any(each.name != "__pycache__" for each in path.iterdir())
        for path in ROOT.glob(pattern.rstrip("/"))
    )


def is_importable(name):
    """Whether a dotted name exists. A module is not run, since some are programs."""
    try:
        if find_spec(name):
            return True
    except ModuleNotFoundError:
        pass
    try:
        resolve_name(name)
    except (AttributeError, ImportError):
        return False
    return True


def unknown_names(text):
    """The paths and names in a page's code that the checkout does not have."""
    code = FOREIGN.sub("", all_code(text))
    names = BARE_NAME.findall(PATH.sub("", FOREIGN.sub("", inline_code(text))))
    return [
        *(path for path in PATH.findall(code) if not is_in_checkout(path)),
        *(name for name in DOTTED_NAME.findall(code) if not is_importable(name)),
        *sorted(set(names) - words_in_the_source()),
    ]


@every_page
def test_links_lead_somewhere(page):
    assert page == README or f"({page.relative_to(ROOT)})" in README.read_text()
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@every_page
def test_paths_and_python_names_exist(page):
    assert not unknown_names(page.read_text())


@pytest.mark.parametrize(
    "name", ["margin/rules/absent.py", "pricing.absent", "absent_function", "AbsentClass"]
)
def test_an_unknown_name_is_noticed(name):
    assert unknown_names(f"See `pricing/data/`, `pricing.Market` and `{name}`.") == [name]


def test_the_architecture_lists_every_public_name():
    _, table = (ROOT / "docs/architecture.md").read_text().split("### Python names")
    listed = {
        module: set(re.findall(r"`(\w+)`", names))
        for module, names in re.findall(r"^\| `(.+?)` \| (.*) \|$", table, re.MULTILINE)
    }
    for module, names in listed.items():
        assert names <= set(dir(import_module(module))), module
    for module, names in PUBLIC.items():
        assert set(names.split()) <= listed[module], module
    assert listed["pricing"] == set(import_module("pricing").__all__)


def test_the_steps_of_the_close_are_listed_in_their_order():
    page = (ROOT / "docs/end-of-day.md").read_text()
    table = page.split("| Step | Does |\n|---|---|\n")[1].split("\n\n")[0]
    assert re.findall(r"^\| (.+?) \|", table, re.MULTILINE) == list(STEPS)
