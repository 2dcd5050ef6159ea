from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from novate import backups


class Command(BaseCommand):
    help = "Restore a backup into an empty database."
    examples = ("novate restore book.dump",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `novate backup` wrote")

    def handle(self, file: Path, **_: Any) -> None:
        backups.restore(file)
        self.say(f"Restored {file}.")
