"""The column and the rows of a download that hold one index."""

import re
from collections.abc import Collection, Sequence
from functools import cache

from backoffice.errors import Refusal
from backoffice.tables import Text
from backoffice.tables.cells import quote
from backoffice.tables.headers import header_key
from backoffice.tables.survey import Survey
from clearing.downloads.names import Mention, is_series_code, mention
from pricing import Conventions, Index

# Under these headings every row must name the index; under others, a row must not name another.
SERIES = Text("index", required=False, aliases=["rate type"])
SERIES_KEYS = frozenset(map(header_key, (SERIES.name, *SERIES.aliases)))
VALUE_KEYS = frozenset({"ratepct", "rate", "level", "value", "obsvalue", "fixing"})
FRED_DATE = header_key("observation_date")
NUMBER = re.compile(r"\W*\d[\d\s.,']*([eE][-+]?\d+)?\W*")


def series_of(
    found: Survey, dates: Collection[int], index: Index, conventions: Conventions
) -> tuple[int, list[int]]:
    """The position of the index's values, and its rows. `dates` are the positions of date columns.

    A file that speaks only of another index, in a heading, its rows or its title, is refused.
    So is one that names its values only by a series code which is not known to be the index's.
    """
    mentioned = cache(lambda text: mention(text, index, conventions) if text else None)
    others = [position for position in found.headings if position not in dates]
    numeric = [at for at in others if any(map(NUMBER.fullmatch, found.texts(at)))]
    headings = {at: mentioned(found.headings[at]) for at in numeric or others}
    column = _value_column(found, headings, index)
    vouched = _vouches(headings[column])
    rows = list(range(len(found.numbers)))
    for position in (at for at in others if at not in (*numeric, column)):
        mentions = list(map(mentioned, found.texts(position)))
        rows = _own_rows(found, position, mentions, rows, index)
        vouched |= any(_vouches(mentions[row]) for row in rows)
    titles = [each for each in map(mentioned, map(str.strip, found.titles)) if each]
    against = [title for title in titles if not title.is_ours]
    vouched |= any(map(_vouches, titles))
    if against and not vouched:
        raise Refusal(
            f"{found.name}: its title speaks of {against[0].label}, not {index.name}. If it does "
            f"hold {index.name}, head the column of values {index.name}."
        )
    if not (vouched or headings[column]):
        _refuse_unknown_code(found, found.headings[column], index)
    return column, rows


def _refuse_unknown_code(found: Survey, heading: str, index: Index) -> None:
    is_from_fred = FRED_DATE in map(header_key, found.headings.values())
    if is_series_code(heading, is_from_fred):
        raise Refusal(
            f"{found.name} holds the series {quote(heading)}, which is not known to be "
            f"{index.name}. Check the file and --index; if it really is {index.name}, change "
            f"that heading to {index.name}."
        )


def _vouches(each: Mention | None) -> bool:
    return each is not None and each.is_ours and each.is_specific


def _value_column(found: Survey, headings: dict[int, Mention | None], index: Index) -> int:
    """The one named for the index; else for values; else that speaks of it; else the only one."""
    ours = {at: each for at, each in headings.items() if each and each.is_ours}
    fitting = (
        [at for at, each in ours.items() if each.is_whole and each.is_specific]
        or [at for at in headings if header_key(found.headings[at]) in VALUE_KEYS]
        or list(ours or headings)
    )
    if len(fitting) != 1:
        listed = ", ".join(quote(found.headings[at]) for at in fitting[:10]) or "none"
        raise Refusal(
            f"{found.name}: it is not clear which column holds {index.name} ({listed}). "
            f"Head that column {index.name}."
        )
    if (other := headings[fitting[0]]) and not other.is_ours:
        raise Refusal(
            f"{found.name} holds {other.label}, not {index.name}. Check the file and --index; "
            f"if the heading is what is wrong, make it {index.name}."
        )
    return fitting[0]


def _own_rows(
    found: Survey, position: int, mentions: Sequence[Mention | None], rows: list[int], index: Index
) -> list[int]:
    """Those of `rows` that the column leaves to the index. A stray remark takes none away."""
    heading, texts = found.headings[position], found.texts(position)
    named = list(filter(None, mentions))
    must_name = header_key(heading) in SERIES_KEYS or (all(texts) and any(map(_vouches, named)))
    is_about_series = 2 * len(named) > len(texts) or any(each.is_whole for each in named)
    if not (is_about_series or header_key(heading) in SERIES_KEYS):
        return rows
    own = [row for row in rows if (each.is_ours if (each := mentions[row]) else not must_name)]
    if rows and not own:
        labels = (each.label if (each := mentions[row]) else quote(texts[row]) for row in rows)
        raise Refusal(
            f"{found.name} holds no fixings of {index.name}: its column {quote(heading)} names "
            f"{', '.join(list(dict.fromkeys(labels))[:8])}. Check the file and --index; if the "
            "column is what is wrong, remove it."
        )
    return own
