import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from clearing.operations.business_days import jump_to


class Command(BaseCommand):
    help = "Move the business date forward, without closing the days between."
    examples = ("novate open_day 2026-12-22", "novate open_day 2027-03-01 --confirm")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", type=iso_date, help="the new business date, as YYYY-MM-DD")
        parser.add_argument(
            "--confirm",
            action="store_true",
            help="open it even if it is not a business day, or is over ten business days on",
        )

    def handle(self, date: datetime.date, confirm: bool = False, **_: Any) -> None:
        self.say(jump_to(date, confirmed=confirm))
