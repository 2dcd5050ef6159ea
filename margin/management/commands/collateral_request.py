from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from margin.operations.collateral_requests import approve, describe, reject


class Command(BaseCommand):
    help = "Approve or reject a member's request to withdraw or substitute collateral."
    examples = (
        "novate collateral_request 7 approve",
        "novate collateral_request 8 approve --receipt CUST-1044",
        'novate collateral_request 9 reject --reason "Past the cut-off"',
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, help="as in `novate export collateral-requests`")
        parser.add_argument("step", choices=["approve", "reject"], help="what to do with it")
        parser.add_argument(
            "--receipt", default="", help="for a substitution, the reference of what has arrived"
        )
        parser.add_argument("--reason", default="", help="why it is rejected; the member sees it")

    def handle(self, id: int, step: str, receipt: str, reason: str, **_: Any) -> None:
        self.say(
            describe(approve(id, receipt.strip()) if step == "approve" else reject(id, reason))
        )
