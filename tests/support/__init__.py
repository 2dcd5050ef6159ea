"""What tests of several packages share."""

import csv
import io
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def rows(text):
    """An export's rows, as dictionaries."""
    return list(csv.DictReader(io.StringIO(text)))
