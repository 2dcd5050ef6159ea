from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.errors import Refusal
from backoffice.tables import csv_chunks
from reporting.operations.check_report import FileCheck, Problem


class Command(BaseCommand):
    help = (
        "Check EMIR messages, Part 45 files and payment orders against the rules that the close "
        "uses. Each broken rule is a row of CSV, and any makes the command fail."
    )
    examples = (
        "novate check_report auth030-2026-12-21-events-001.xml.gz",
        "novate check_report outbox/reports/2026-12-21/",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files", nargs="+", type=Path, metavar="file", help="a file, or a folder of them"
        )

    def handle(self, files: list[Path], **_: Any) -> None:
        check = FileCheck(files)
        for chunk in csv_chunks(Problem._fields, check.problems()):
            self.stdout.write(chunk.decode(), ending="")
        if check.faulty:
            raise Refusal(check.summary)
        self.say(check.summary)
