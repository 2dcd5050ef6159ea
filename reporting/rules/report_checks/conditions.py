"""Fields, conditions on them, and the rules that are made of those.

A condition carries its own words, so what a rule says to staff is what it tests.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reporting.rules.report_checks.formats import Format, codes
from reporting.rules.report_checks.sheet import ALWAYS, Sheet
from reporting.rules.trade_reports.columns import Mask

REPEAT = ";"  # Between the values of a field that repeats.
_BE = "{be}"


@dataclass(frozen=True, eq=False)
class Condition:
    """Something that is true or false of each record. `&` and `|` combine two."""

    words: str
    test: Callable[[Sheet], Mask]

    def holds(self, sheet: Sheet) -> Mask:
        """Return whether it is true of each record."""
        mask: Mask = sheet.once(self, lambda: self.test(sheet))
        return mask

    def __and__(self, other: "Condition") -> "Condition":
        def both(sheet: Sheet) -> Mask:
            first = self.holds(sheet)
            return first & other.holds(sheet) if first.any() else first

        return Condition(f"{self.words} and {other.words}", both)

    def __or__(self, other: "Condition") -> "Condition":
        def either(sheet: Sheet) -> Mask:
            first = self.holds(sheet)
            return first if first.all() else first | other.holds(sheet)

        return Condition(f"{self.words}, or {other.words}", either)


class Remedy(NamedTuple):
    """What staff should do about a field.

    `subject` names the field of a record that says whose data is at fault, if one does.
    """

    words: str
    subject: str = ""


OWN_FAULT = Remedy(
    "No standing data decides this. Look at the contract's terms; if they are right, report the "
    "record by other means and dismiss it here."
)


@dataclass(frozen=True, eq=False)
class Field:
    """One field of a report, under its published number.

    `key` is what a sheet calls it. `used` says which records have the field, if not all do.
    """

    number: str
    name: str
    key: str
    used: Condition | None = None
    repeats: bool = False
    remedy: Remedy = OWN_FAULT

    @property
    def title(self) -> str:
        """Its number and its name, as in "2.8 UPI"."""
        name = self.name.removeprefix("the ").strip("“”")
        return f"{self.number} {name[0].upper()}{name[1:]}"

    @property
    def given(self) -> Condition:
        """That the field has something in it."""
        return self._condition("given", self._is_given)

    @property
    def empty(self) -> Condition:
        """That the field has nothing in it."""
        return self._condition("empty", lambda sheet: ~self._is_given(sheet))

    def is_a(self, form: Format) -> Condition:
        """That the field is given, and that each of its values has a format."""

        def each(text: str) -> bool:
            return all(map(form.test, text.split(REPEAT)))

        def test(sheet: Sheet) -> Mask:
            if form.test_lines and sheet.passes_as_lines(self.key, form.test_lines):
                return self._is_given(sheet)
            return self._is_given(sheet) & sheet.passes(
                self.key, each if self.repeats else form.test
            )

        return self._condition(form.words, test)

    def may_be(self, form: Format) -> Condition:
        """That the field is empty, or else has a format."""
        return Condition(
            f"{self.name}, if given, {_BE} {form.words}", (self.empty | self.is_a(form)).test
        )

    def is_in(self, *allowed: str) -> Condition:
        """That the field holds one of these codes."""
        return self.is_a(codes(*allowed))

    def is_not_in(self, *barred: str) -> Condition:
        """That the field holds none of these codes, as when it is empty."""
        among = self.is_in(*barred)
        return self._condition(f"other than {codes(*barred).words}", lambda s: ~among.holds(s))

    def only_if(self, condition: Condition, form: Format) -> Condition:
        """That the field has a format where a condition holds, and is empty elsewhere."""
        right = self.is_a(form)

        def test(sheet: Sheet) -> Mask:
            return np.where(condition.holds(sheet), right.holds(sheet), ~self._is_given(sheet))

        return self._condition(f"{form.words} if {_stated(condition)}, and otherwise empty", test)

    def since(self, day: str) -> Condition:
        """That the field, if it is given, is a date or a time no earlier than a day."""
        return self.may_be(Format(f"{day} or later", lambda text: text >= day))

    def not_before(self, other: "Field") -> Condition:
        """That of two times or two dates, if both are given, this is not the earlier."""
        return self._compared("no earlier than", operator.ge, other, Sheet.column)

    def not_after(self, other: "Field") -> Condition:
        """That of two times or two dates, if both are given, this is not the later."""
        return self._compared("no later than", operator.le, other, Sheet.column)

    def differs_from(self, other: "Field") -> Condition:
        """That two fields, if both are given, are not the same."""
        return self._compared("different from", operator.ne, other, Sheet.column)

    def same_as(self, other: "Field") -> Condition:
        """That two fields, if both are given, are the same."""
        return self._compared("the same as", operator.eq, other, Sheet.column)

    def dated_from(self, other: "Field") -> Condition:
        """As `not_before`, but by the date alone, so that a date compares with a time."""
        return self._compared("dated no earlier than", operator.ge, other, Sheet.dates)

    def dated_until(self, other: "Field") -> Condition:
        """As `not_after`, but by the date alone."""
        return self._compared("dated no later than", operator.le, other, Sheet.dates)

    def dated_as(self, other: "Field") -> Condition:
        """As `same_as`, but by the date alone."""
        return self._compared("dated the same as", operator.eq, other, Sheet.dates)

    def fits(self, words: str, test: Callable[..., bool], *others: "Field") -> Condition:
        """That the field, if it is given, passes a test of its values and those of other fields.

        The test gets a list of values for each field.
        """
        keys = [field.key for field in (self, *others)]

        def of_texts(*texts: str) -> bool:
            return test(*(text.split(REPEAT) if text else [] for text in texts))

        fitting = self._condition(words, lambda sheet: sheet.rows_pass(keys, of_texts))
        return Condition(fitting.words, (self.empty | fitting).test)

    def _is_given(self, sheet: Sheet) -> Mask:
        mask: Mask = sheet.once(("given", self.key), lambda: sheet.given(self.key))
        return mask

    def _condition(self, words: str, test: Callable[[Sheet], Mask]) -> Condition:
        return Condition(f"{self.name} {_BE} {words}", test)

    def _compared(
        self, words: str, compare: Callable[[Any, Any], Any], other: "Field", read: Callable
    ) -> Condition:
        def test(sheet: Sheet) -> Mask:
            both = self._is_given(sheet) & other._is_given(sheet)
            if not both.any():
                return ALWAYS
            return ~both | compare(read(sheet, self.key), read(sheet, other.key))

        return self._condition(f"{words} {other.name}", test)


@dataclass(frozen=True, eq=False)
class Rule:
    """A published validation rule: what a field must be, in the records where `when` holds."""

    number: str
    field: Field
    need: Condition
    when: Condition | None = None

    @property
    def statement(self) -> str:
        """The rule as a sentence."""
        need = self.need.words.replace(_BE, "must be")
        sentence = f"if {_stated(self.when)}, {need}" if self.when else need
        return f"{sentence[0].upper()}{sentence[1:]}."

    def broken(self, sheet: Sheet) -> Mask:
        """Return whether each record breaks the rule."""
        applies = ALWAYS
        for condition in filter(None, (self.field.used, self.when)):
            applies = applies & condition.holds(sheet)
            if not applies.any():
                return applies
        return applies & ~self.need.holds(sheet)


def broken_rules(rules: Iterable[Rule], sheet: Sheet) -> Iterator[tuple[Rule, Mask]]:
    """Yield each rule that any record of a sheet breaks, and whether each record does."""
    for rule in rules if len(sheet) else ():
        if (broken := rule.broken(sheet)).any():
            yield rule, np.broadcast_to(broken, len(sheet))


def _stated(condition: Condition) -> str:
    return condition.words.replace(_BE, "is")
