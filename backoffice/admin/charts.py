"""Charts, drawn by the copy of Chart.js that the admin serves. See backoffice/charts.js."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

COLOURS = ("#2563eb", "#ea580c", "#16a34a", "#9333ea", "#dc2626")

Points = Iterable[tuple[Any, Any]]


def bar_chart(
    title: str, labels: Sequence[str], series: Mapping[str, Iterable[Any]], y_title: str
) -> SafeString:
    """Return the HTML of a bar chart. Each series has one value for each of the labels."""
    datasets = [{"label": name, "data": list(values)} for name, values in series.items()]
    return _canvas(title, "bar", {"labels": labels, "datasets": datasets}, "", y_title)


def line_chart(
    title: str,
    series: Mapping[str, Points],
    x_title: str,
    y_title: str,
    styles: Mapping[str, Mapping[str, Any]] | None = None,
) -> SafeString:
    """Return the HTML of a chart with a line through each series of (x, y) points.

    `styles` gives Chart.js dataset options by the name of the series.
    """
    datasets = [
        {
            "label": name,
            "data": [{"x": x, "y": y} for x, y in points],
            **{"showLine": True, "borderWidth": 2, "pointRadius": 2},
            **(styles or {}).get(name, {}),
        }
        for name, points in series.items()
    ]
    return _canvas(title, "scatter", {"datasets": datasets}, x_title, y_title)


def dated_chart(
    title: str,
    dates: Sequence[str],
    series: Mapping[str, Iterable[Any]],
    y_title: str,
    styles: Mapping[str, Mapping[str, Any]],
) -> SafeString:
    """Return the HTML of a line chart. Each series has a value, or None, for each of the dates."""
    datasets = [{"label": name, "data": [*data], **styles[name]} for name, data in series.items()]
    return _canvas(title, "line", {"labels": dates, "datasets": datasets}, "", y_title)


def _canvas(title: str, kind: str, data: dict[str, Any], x_title: str, y_title: str) -> SafeString:
    for dataset, colour in zip(data["datasets"], COLOURS, strict=False):
        dataset["backgroundColor"] = dataset.setdefault("borderColor", colour)
    scales = {
        axis: {"title": {"display": bool(text), "text": text}, "grid": {"color": "#9ca3af33"}}
        for axis, text in (("x", x_title), ("y", y_title))
    }
    if kind == "bar":
        scales["y"]["ticks"] = {"format": {"notation": "compact", "maximumFractionDigits": 2}}
    elif kind == "line":
        scales["x"]["ticks"] = {"maxTicksLimit": 10, "maxRotation": 0}
    else:
        scales["x"]["ticks"] = {"precision": 0}
    options = {"animation": False, "maintainAspectRatio": False, "scales": scales}
    options["maxBarThickness"] = 48
    options["plugins"] = {"legend": {"labels": {"boxHeight": 12 if kind == "bar" else 1}}}
    return format_html(
        '<div style="height: 20rem"><canvas role="img" aria-label="{}" data-chart="{}">'
        "</canvas></div>",
        title,
        json.dumps({"type": kind, "data": data, "options": options}, default=float),
    )
