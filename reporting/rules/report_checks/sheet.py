"""The fields of many records as columns, whether the close is writing them or a file holds them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reporting.rules.iso20022 import BLANK_EDGE
from reporting.rules.trade_reports.columns import Column, Mask, Records, column

Shape = Mapping[str, str]  # A record's fields by key, as text that may have blanks in it.
Test = Callable[[str], Any]

_SAMPLE = 200
ALWAYS, NEVER = np.array([True]), np.array([False])


class Sheet:
    """Records' fields by key. A field that a record lacks is empty.

    A column or a mask that is the same for every record has a single element, which NumPy
    broadcasts. Most are, so most rules cost the same for a page as for one record.
    """

    def __init__(
        self, shapes: Sequence[Shape], shape_of: NDArray[np.intp], texts: Sequence[Column] = ()
    ) -> None:
        """`shape_of` gives each record's shape, and `texts` fill the shapes' numbered blanks."""
        self._shapes, self._shape_of, self._texts = shapes, shape_of, texts
        self._known: dict[Hashable, Any] = {}

    @classmethod
    def of_records(cls, records: Records, shapes: Sequence[Shape]) -> "Sheet":
        """Return the sheet of a page, given the shape of each of its layout groups."""
        return cls(shapes, np.array(records.groups.group_of), list(records.columns.values()))

    @classmethod
    def of_rows(cls, rows: Sequence[Shape]) -> "Sheet":
        """Return the sheet of records that have been read whole."""
        return cls(rows, np.arange(len(rows)))

    def __len__(self) -> int:
        return len(self._shape_of)

    def once(self, name: Hashable, work: Callable[[], Any]) -> Any:
        """Return the result of `work`, which is done only the first time that `name` is given."""
        if name not in self._known:
            self._known[name] = work()
        return self._known[name]

    def given(self, key: str) -> Mask:
        """Return whether each record has something in a field."""
        filled = list(map(bool, self._by_shape(key)))
        if len(set(filled)) == 1:
            return ALWAYS if filled[0] else NEVER
        return np.array(filled)[self._shape_of]

    def column(self, key: str) -> Column:
        """Return each record's text in a field."""
        texts: Column = self.once(("column", key), lambda: self._column(key))
        return texts

    def passes(self, key: str, test: Test) -> Mask:
        """Return whether each record's field passes a test, which sees each distinct text once."""
        distinct = self._distinct(key)
        failed = set(filterfalse(test, distinct))
        if len(failed) in (0, len(distinct)):
            return NEVER if failed else ALWAYS
        return ~np.fromiter(map(failed.__contains__, self.column(key).tolist()), bool)

    def passes_as_lines(self, key: str, test: Test) -> bool:
        """Say whether a field of mostly distinct texts, such as UTIs, passes a test all at once.

        The test gets a line for each record. False only means that each must be tested alone.
        """
        texts = self.column(key)
        if len(set(texts[:_SAMPLE].tolist())) < _SAMPLE // 4:
            return False
        lines = self.once(("lines", key), lambda: "\n".join([*texts.tolist(), ""]))
        return lines.count("\n") == len(texts) and bool(test(lines))

    def dates(self, key: str) -> Column:
        """Return the date of each record's timestamp in a field."""
        days = {text: text[:10] for text in self._distinct(key)}
        if len(distinct := set(days.values())) == 1:
            return column(distinct)
        return column(map(days.__getitem__, self.column(key).tolist()))

    def rows_pass(self, keys: Sequence[str], test: Callable[..., bool]) -> Mask:
        """Return whether each record's fields together pass a test, run once for like records."""
        columns = (texts.tolist() for texts in np.broadcast_arrays(*map(self.column, keys)))
        rows = list(zip(*columns, strict=True))
        verdicts = {row: test(*row) for row in set(rows)}
        return np.fromiter(map(verdicts.__getitem__, rows), bool)

    def _by_shape(self, key: str) -> list[str]:
        texts: list[str] = self.once(
            ("shapes", key), lambda: [s.get(key, "") for s in self._shapes]
        )
        return texts

    def _distinct(self, key: str) -> set[str]:
        texts: set[str] = self.once(("distinct", key), lambda: set(self.column(key).tolist()))
        return texts

    def _column(self, key: str) -> Column:
        by_shape = self._by_shape(key)
        variants = set(by_shape)
        if len(variants) == 1:
            texts = self._filled(by_shape[0], slice(None))
            is_constant = texts[0] == texts[-1] and texts.tolist().count(texts[0]) == len(texts)
            return texts[:1] if is_constant else texts
        patterns = column(by_shape)
        texts = patterns[self._shape_of]
        for variant in variants:
            if BLANK_EDGE in variant:
                rows = (patterns == column([variant]))[self._shape_of]
                texts[rows] = self._filled(variant, rows)
        return texts

    def _filled(self, pattern: str, rows: Mask | slice) -> Column:
        """Constant texts and the numbers of blanks come by turns."""
        parts = [
            self._texts[int(piece)][rows] if at % 2 else column([piece])
            for at, piece in enumerate(pattern.split(BLANK_EDGE))
            if piece
        ]
        return sum(parts[1:], parts[0]) if parts else column([""])
