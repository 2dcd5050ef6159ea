from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.jobs import builtin


class Command(BaseCommand):
    help = "Check the whole book's invariants, and name each breach."
    examples = ("novate verify",)

    def handle(self, **_: Any) -> None:
        self.say(builtin.verify.run().summary)
