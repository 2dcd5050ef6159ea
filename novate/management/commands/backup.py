from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from novate import backups


class Command(BaseCommand):
    help = "Write a snapshot of the database to a new file."
    examples = ("novate backup book.dump",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="where to write it; never an existing file")

    def handle(self, file: Path, **_: Any) -> None:
        backups.back_up(file)
        self.say(f"Wrote {file}.")
