from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from compression import jobs


class Command(BaseCommand):
    help = "Net, or blend, the contracts of the accounts that have asked for it."
    examples = ("novate compress", "novate compress --blended --all-accounts")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--blended", action="store_true", help="also span fixed rates, which is charged for"
        )
        parser.add_argument(
            "--all-accounts", action="store_true", help="every account, whether it asked or not"
        )

    def handle(self, blended: bool, all_accounts: bool, **_: Any) -> None:
        self.say(jobs.compress.run(blended=blended, all_accounts=all_accounts).summary)
