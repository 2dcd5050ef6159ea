from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.tables import csv_chunks
from clearing.readers import business_date
from margin.readers.back_tests import Line, back_test_lines, records_of
from margin.readers.parameters import parameters_on
from margin.readers.pools import find_pool, pools_of

SUMMARY = (
    *("account", "currency", "days", "breaches", "coverage_pct", "kupiec_p"),
    *("mean_margin", "largest_rise_pct"),
)


class Command(BaseCommand):
    help = (
        "Hold today's risk constant, and print each past day's margin for market risk, from the "
        "quotes up to that day, beside the loss over the horizon that followed."
    )
    examples = (
        "novate backtest --from 2000-01-03 --to 2024-12-31",
        "novate backtest --from 2020-01-02 --to 2020-12-31 --account ALDER-H --summary",
    )

    def add_arguments(self, parser: CommandParser) -> None:
        for flag, name in (("--from", "first"), ("--to", "last")):
            parser.add_argument(
                flag,
                dest=name,
                metavar="DATE",
                type=iso_date,
                required=True,
                help=f"the {name} day",
            )
        parser.add_argument(
            "--account", action="append", help="only this account or net omnibus; may be repeated"
        )
        parser.add_argument(
            "--summary", action="store_true", help="print a row of statistics for each account"
        )

    def handle(
        self, first: date, last: date, account: list[str] | None, summary: bool, **_: Any
    ) -> None:
        self.days = self.breaches = 0
        pools = sorted(set(map(find_pool, account))) if account else pools_of()
        lines = self._counted(back_test_lines(pools, first, last))
        if summary:
            self.print_csv(SUMMARY, _summary(lines))
        else:
            for chunk in csv_chunks(Line._fields, lines):
                self.stdout.write(chunk.decode(), ending="")
        if self.days:
            covered = 1 - self.breaches / self.days
            self.say(
                f"Losses covered: {covered:.2%}. Breaches: {self.breaches:,} of {self.days:,}."
            )
        else:
            self.say("No day is followed by a whole horizon of quotes for the risk that is held.")

    def _counted(self, lines: Iterable[Line]) -> Iterator[Line]:
        for line in lines:
            self.days += 1
            self.breaches += line.loss > line.margin
            yield line


def _summary(lines: Iterable[Line]) -> Iterator[tuple[object, ...]]:
    confidence = parameters_on(business_date.today()).confidence_pct
    for record in records_of(lines):
        rise = record.largest_rise_pct
        yield (
            *(record.account, record.currency, len(record.dates), record.breaches),
            *(f"{record.coverage_pct:.3f}", f"{record.p_value(confidence):.4f}"),
            *(f"{record.margin.mean():.2f}", "" if rise is None else f"{rise:.1f}"),
        )
