from argparse import ArgumentParser
from typing import Any

from backoffice.commands import Command as BaseCommand
from clearing.operations import trade_sources


class Command(BaseCommand):
    help = "Approve or suspend a trade source, whose trades register without either side's answer."
    examples = ("novate trade_source approve affirmer",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["approve", "suspend"], help="what to do")
        parser.add_argument("name", help="the source's username")

    def handle(self, action: str, name: str, **_: Any) -> None:
        if action == "approve":
            trade_sources.approve(name)
            self.say(f"Approved. For its key: novate key issue --user {name} --scopes read,trade")
        else:
            trade_sources.suspend(name)
            self.say(f"Suspended {name}.")
