"""The README's example of a house's own book runs."""

import re
import shlex

from clearing.readers.business_date import today
from tests.manual import README
from tests.support import ROOT, rows


def test_the_readmes_commands_run(transactional_db, novate, monkeypatch, settings, tmp_path):
    monkeypatch.chdir(ROOT)
    settings.OUTBOX = tmp_path
    lines = re.findall(r"^novate (?!serve)(.*)", README.read_text(), re.MULTILINE)
    assert lines[0].startswith("init ")
    printed = {line: novate(*shlex.split(line, comments=True)) for line in lines}
    assert len(rows(printed["export valuations"])) == 2 * len(
        rows((ROOT / "examples/trades.csv").read_text())
    )
    assert str(today()) == "2020-10-15"
