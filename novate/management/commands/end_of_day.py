import datetime
from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from clearing.readers import business_date
from novate import jobs
from novate.end_of_day import abandon_close


class Command(BaseCommand):
    help = "Close the business date and open the next, or resume a close that stopped."
    examples = ("novate end_of_day", "novate end_of_day --date 2026-12-21 --carry-quotes")

    def add_arguments(self, parser: ArgumentParser) -> None:
        either = parser.add_mutually_exclusive_group()
        either.add_argument(
            "--date", type=iso_date, help="close only this date, so that repeating is harmless"
        )
        parser.add_argument(
            "--carry-quotes",
            action="store_true",
            help="give an index that has no quotes for the day its last ones",
        )
        parser.add_argument(
            "--accept-moves",
            action="store_true",
            help="accept the quotes and fixings that are flagged as doubtful",
        )
        parser.add_argument(
            "--set-aside",
            action="store_true",
            help="pass over the contracts that cannot be valued, at their last values",
        )
        either.add_argument(
            "--abandon", action="store_true", help="give up a stopped close and open the book again"
        )

    def handle(self, date: datetime.date | None, abandon: bool, **options: Any) -> None:
        if abandon:
            self.say(abandon_close())
        else:
            day = business_date.as_of(date)
            chosen = {name: options[name] for name in ("carry_quotes", "accept_moves", "set_aside")}
            self.say(jobs.end_of_day.run(day=day, **chosen).summary)
