import datetime
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.tables import Source
from clearing.fpml import read_message
from clearing.fpml.schedules import COLUMNS, schedule_rows


class Command(BaseCommand):
    help = "Print the periods of an FpML trade, computed from its terms, without booking it."
    examples = ("novate schedule swap.xml", "novate schedule swap.xml --date 2026-12-21")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="an FpML message")
        parser.add_argument(
            "--date", type=iso_date, help="use the holidays known on this date, not the trade date"
        )

    def handle(self, file: Path, date: datetime.date | None, **_: Any) -> None:
        rows = schedule_rows(read_message(Source.from_path(file)), date)
        self.print_csv(COLUMNS, rows)
