"""Sets each figure beside its baseline and its target, as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

Result = dict[str, Any]

MOST_MIB = 2048
BASELINES = ("raw copy", "quantlib", "arithmetic")
# Title, stage, the baseline's title, the baseline, and the most that their ratio may be.
CEILINGS = [
    ("Ladders and pairs", "ladders", "valuation", "value", 1.5),
    ("Cash with contract lines", "cash", "valuation", "value", 2),
    ("Load the trades", "load", "raw COPY", "raw copy", 3),
    ("Blend the whole book", "blend", "the load", "load", 1),
    ("End of day", "close", "valuation", "value", 8),
    ("Back test of 25 years", "back test", "the close", "close", 1),
    ("End of the day that registered the book", "first close", "valuation", "value", 10),
]
TITLES = {"value": "Value the book"} | {stage: title for title, stage, *_ in CEILINGS}


def best_of(rounds: Sequence[Result]) -> Result:
    """A busy machine only ever adds time, so baselines and work alike count at their quickest."""
    best = {name: min(each[name] for each in rounds) for name in BASELINES}
    for part, choose in [("seconds", min), ("pages", min), ("rates", max), ("peak", max)]:
        best[part] = {key: choose(each[part][key] for each in rounds) for key in rounds[0][part]}
    return rounds[0] | best


def report(results: dict[int, Result]) -> Iterator[str]:
    for size, result in results.items():
        yield (
            f"\n{size:,} contracts; {result['own dates']:.0%} of trades have dates of their own; "
            f"blending leaves {result['left']:,}.\n"
        )
        yield from table(["Work", "Measured", "Baseline", "Ratio", "Target", ""], _targets(result))
        peaks = ", ".join(f"{stage} {mib:,.0f}" for stage, mib in result["peak"].items())
        yield f"\nPeak memory in MiB, against {MOST_MIB:,}: {peaks}."
    if len(results) > 1:
        (few, small), *_, (many, large) = sorted(results.items())
        yield f"\nFrom {few:,} to {many:,} contracts.\n"
        yield from table(
            ["Work", f"{few:,} contracts", f"{many:,}", "Growth", "Peak memory", ""],
            _growth(small, large, 1.2 * many / few),
        )


def _targets(result: Result) -> Iterator[Sequence[str]]:
    seconds = result | result["seconds"]
    loop = result["quantlib"]
    for title, stage, least in [
        ("Value the book", "value", 20),
        ("The arithmetic alone", "arithmetic", 100),
    ]:
        ratio = loop / seconds[stage]
        yield (
            title,
            f"{seconds[stage]:.2f} s",
            f"QuantLib {loop:.0f} s",
            f"{ratio:.0f}x faster",
            f"at least {least}x",
            _verdict(ratio >= least),
        )
    for title, stage, name, baseline, most in CEILINGS:
        ratio = seconds[stage] / seconds[baseline]
        yield (
            title,
            f"{seconds[stage]:.2f} s",
            f"{name} {seconds[baseline]:.2f} s",
            f"{ratio:.2f}x",
            f"at most {most}x",
            _verdict(ratio <= most),
        )
    (rate, p99), (bare, bare_p99) = result["rates"]["trades"], result["rates"]["bare"]
    yield (
        "Trades through the API",
        f"{rate:.0f}/s, p99 {p99:.0f} ms",
        f"bare view {bare:.0f}/s, p99 {bare_p99:.0f} ms",
        f"{rate / bare:.2f}x",
        "at least 0.25x",
        _verdict(rate >= bare / 4),
    )


def _growth(small: Result, large: Result, most: float) -> Iterator[Sequence[str]]:
    for stage, after in large["seconds"].items():
        before, peak = small["seconds"][stage], large["peak"][stage]
        met = after / before <= most and peak <= MOST_MIB
        yield (
            TITLES.get(stage, stage.capitalize()),
            f"{before:.2f} s",
            f"{after:.2f} s",
            f"{after / before:.1f}x",
            f"{peak:,.0f} MiB",
            _verdict(met),
        )
    for page, after in large["pages"].items():
        before = small["pages"][page]
        yield (
            f"`{page}`",
            f"{before * 1000:.0f} ms",
            f"{after * 1000:.0f} ms",
            f"{after / before:.1f}x",
            "",
            _verdict(after <= 2 * before),
        )


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in [headers, ["---"] * len(headers), *rows]:
        yield f"| {' | '.join(row)} |"
