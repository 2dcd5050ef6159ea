import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from clearing import jobs
from clearing.readers import business_date


class Command(BaseCommand):
    help = "Value every live contract, and store the results."
    examples = ("novate value", "novate value --date 2026-12-18")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=iso_date, help="by default, the business date")

    def handle(self, date: datetime.date | None, **_: Any) -> None:
        self.say(jobs.value.run(day=business_date.as_of(date)).summary)
