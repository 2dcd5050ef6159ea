import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from clearing.operations.business_days import jump_to


class Command(BaseCommand):
    help = "Move the business date forward, without closing the days between."
    examples = ("novate open_day 2026-12-22",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", type=iso_date, help="the new business date, as YYYY-MM-DD")

    def handle(self, date: datetime.date, **_: Any) -> None:
        self.say(jump_to(date))
