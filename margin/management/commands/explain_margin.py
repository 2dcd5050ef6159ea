from datetime import date
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.errors import NotFound
from margin.models import MarginRun, Requirement
from margin.readers.closes import last_close
from margin.readers.explanation_tables import Section, policies_used, sections
from margin.readers.explanations import explained
from margin.readers.pools import find_pool


class Command(BaseCommand):
    help = "Explain an account's initial margin at a close: its parts, scenarios and ladder."
    examples = ("novate explain_margin ALDER-H", "novate explain_margin ALDER-H --date 2020-10-14")

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("account", help="an account, or a net omnibus")
        parser.add_argument("--date", type=iso_date, help="a close; by default the last")

    def handle(self, account: str, date: date | None, **_: Any) -> None:
        pool, last = find_pool(account), last_close()
        if last is None:
            raise NotFound("No day has been closed yet. Run `novate end_of_day` first.")
        day = date or last
        closes = MarginRun.objects.filter(kind=MarginRun.Kind.END_OF_DAY)
        close = closes.filter(date=day).first()
        if close is None:
            raise NotFound(f"{day} has not been closed. The last close was on {last}.")
        found = Requirement.objects.filter(run=close, account=pool.key, initial_margin__gt=0)
        for requirement in found.order_by("currency"):
            self.stdout.write(f"{requirement} at the close of {day}\n")
            self.stdout.write(f"{policies_used(requirement)}\n\n")
            for section in sections(explained(requirement)):
                self.stdout.write(_as_text(section))
        if not found:
            self.say(f"{pool.name} had no initial margin at the close of {day}.")


def _as_text(section: Section) -> str:
    columns = []
    for cells in zip(section.headers, *section.rows, strict=True):
        texts = [f"{cell:,}" if isinstance(cell, Decimal) else str(cell) for cell in cells]
        align = str.rjust if isinstance(cells[-1], Decimal) else str.ljust
        columns.append([align(text, max(map(len, texts))) for text in texts])
    lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join(filter(None, [section.title, *lines, section.note])) + "\n\n"
