"""The README's commands run, and the manual's links lead somewhere."""

import re
import shlex

import pytest

from clearing.readers.business_date import today
from tests.support import ROOT, rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readmes_commands_run(transactional_db, novate, monkeypatch, settings, tmp_path):
    monkeypatch.chdir(ROOT)
    settings.OUTBOX = tmp_path
    lines = re.findall(r"^novate (?!serve)(.*)", PAGES[0].read_text(), re.MULTILINE)
    printed = {line: novate(*shlex.split(line, comments=True)) for line in lines}
    assert len(rows(printed["export valuations"])) == 2 * len(
        rows((ROOT / "examples/trades.csv").read_text())
    )
    assert str(today()) == "2020-10-15"
