"""What the commands `member` and `account` share."""

from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command
from clearing.operations import statuses


class StatusCommand(Command):
    kind: str

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("step", choices=list(statuses.STATUS_AFTER), help="what to do")
        parser.add_argument("code", help=f"the {self.kind}'s code")
        parser.add_argument("--reason", required=True, help="why, for the audit trail")

    def handle(self, step: str, code: str, reason: str, **_: Any) -> None:
        self.say(statuses.change_status(self.kind, code, step, reason))
