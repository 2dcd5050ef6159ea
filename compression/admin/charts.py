"""Before-and-after bar charts, drawn by the Chart.js that the admin already bundles."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

INK = "#6b7280"
COMPACT = {"notation": "compact", "maximumFractionDigits": 2}
OPTIONS = {
    "animation": False,
    "maintainAspectRatio": False,
    "maxBarThickness": 36,
    "plugins": {"legend": {"align": "end", "labels": {"boxWidth": 12, "color": INK}}},
    "scales": {
        "x": {"grid": {"display": False}, "ticks": {"color": INK}},
        "y": {"ticks": {"color": INK, "precision": 0, "format": COMPACT}},
    },
}


class Chart(NamedTuple):
    title: str
    data: str
    options: str = json.dumps(OPTIONS)


def before_and_after(title: str, bars: Sequence[tuple[str, Decimal | int, Decimal | int]]) -> Chart:
    """One pair of bars for each (label, before, after)."""
    series = (("Before", 1, "var(--color-base-400)"), ("After", 2, "var(--color-primary-600)"))
    datasets = [
        {"label": name, "data": [float(bar[place]) for bar in bars], "backgroundColor": colour}
        for name, place, colour in series
    ]
    return Chart(title, json.dumps({"labels": [bar[0] for bar in bars], "datasets": datasets}))
