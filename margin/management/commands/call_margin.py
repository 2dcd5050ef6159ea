from typing import Any

from backoffice.commands import Command as BaseCommand
from margin import jobs


class Command(BaseCommand):
    help = "Make intraday margin calls, on the book and the quotes as they stand."
    examples = ("novate call_margin",)

    def handle(self, **_: Any) -> None:
        self.say(jobs.intraday.run().summary)
