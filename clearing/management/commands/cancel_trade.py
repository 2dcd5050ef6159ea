from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from clearing.operations.cancellations import cancel_trade, describe


class Command(BaseCommand):
    help = "Cancel a trade that was booked in error. The next close gives back what it paid."
    examples = ('novate cancel_trade T-0042 --reason "Booked twice"',)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("trade_id", help="the id that the trade was registered under")
        parser.add_argument("--reason", required=True, help="why, for the record")

    def handle(self, trade_id: str, reason: str, **_: Any) -> None:
        self.say(describe(cancel_trade(trade_id, reason)))
