import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from clearing.operations.quote_withdrawal import withdraw_quote


class Command(BaseCommand):
    help = "Take a quote out of use, and keep its history. Loading it again restores it."
    examples = ("novate withdraw_quote 2026-12-21 USD-SOFR 11Y",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", type=iso_date, help="the quote's date, as YYYY-MM-DD")
        parser.add_argument("index", help="its index, such as USD-SOFR")
        parser.add_argument("tenor", help="its tenor, such as 10Y or 2027-03-17/2027-06-16")
        parser.add_argument("--reason", default="", help="why, for the audit trail")

    def handle(self, date: datetime.date, index: str, tenor: str, reason: str, **_: Any) -> None:
        self.say(withdraw_quote(date, index, tenor, reason))
