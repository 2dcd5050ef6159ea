"""A few chosen faults by default; with CHAOS_ROUNDS, a random one in every step of every round."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT
from tests.support.processes import environment

ROUNDS = int(os.environ.get("CHAOS_ROUNDS", "0"))
SHORT = ["500", "fix-mids=redis", "compress=workers", "second-close=postgres"]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(ROUNDS or 1))
def test_the_book_ends_as_if_nothing_had_died(seed, tmp_path):
    command = [
        sys.executable,
        "-m",
        "tests.faults",
        tmp_path,
        str(seed),
        *(["3000"] if ROUNDS else SHORT),
    ]
    result = subprocess.run(
        command, cwd=ROOT, env=environment(tmp_path), capture_output=True, text=True
    )
    logs = "".join(f"\n{log.name}\n{log.read_text()[-3000:]}" for log in tmp_path.glob("*.log"))
    assert result.returncode == 0, result.stderr[-3000:] + logs

    outcome = json.loads(result.stdout)
    print(*outcome["faults"], sep="\n")
    assert outcome["stormy"] == outcome["calm"]
    assert all(size for size, _ in outcome["calm"].values())
    assert outcome["breaches"] == []
    assert outcome["shards"] > 0
    assert any(fault["unfinished"] for fault in outcome["faults"])
