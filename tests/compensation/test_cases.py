"""The shared cases, in process."""

import runpy

import pytest

from tests.support import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("name", ["sofr-2020", "estr-2020"])
def test_case(name, db, novate, monkeypatch):
    case = SHARED / "cases" / name
    differences = runpy.run_path(str(case.parent / "replay.py"))["differences"]
    monkeypatch.chdir(case)
    for step in (case / "steps.txt").read_text().splitlines():
        words = step.split()
        if len(words) > 2 and words[-2] in ("==", ">="):
            output = novate(*words[:-2])
            assert not differences(output, case / "expected" / words[-1], words[-2] == "=="), step
        else:
            novate(*words)
    novate("rate_change", name.upper(), "recompute")
