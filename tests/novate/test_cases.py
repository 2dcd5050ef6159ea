"""The shared cases, replayed step by step through the real command."""

import subprocess
import sys

import pytest

from tests.support import SHARED, needs_shared
from tests.support.processes import COMMAND, environment


@needs_shared
@pytest.mark.parametrize(
    "case",
    [
        "estr-2020",
        pytest.param("sofr-switch", marks=pytest.mark.long),
        pytest.param("sofr-switch-fixed-flows", marks=pytest.mark.long),
    ],
)
def test_every_step_agrees(case, tmp_path):
    replay = [sys.executable, SHARED / "cases/replay.py", SHARED / "cases" / case]
    result = subprocess.run(
        [*replay, *COMMAND], env=environment(tmp_path), capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
