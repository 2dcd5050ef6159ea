from typing import Any

from backoffice.commands import Command as BaseCommand
from defaults.operations.sizing import resize_fund


class Command(BaseCommand):
    help = "Size the default fund now, and call or return the differences if calls are on."
    examples = ("novate size_fund",)

    def handle(self, **_: Any) -> None:
        self.say(resize_fund())
