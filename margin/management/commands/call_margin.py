from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from margin import jobs


class Command(BaseCommand):
    help = "Make intraday margin calls, on the book and the quotes as they stand."
    examples = ("novate call_margin", "novate call_margin --accept-moves")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--accept-moves", action="store_true", help="accept flagged market data as right"
        )

    def handle(self, accept_moves: bool, **_: Any) -> None:
        self.say(jobs.intraday.run(accept_moves=accept_moves).summary)
