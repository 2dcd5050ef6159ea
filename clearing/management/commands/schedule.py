import datetime
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.tables import Source, csv_chunks
from clearing.fpml import read_message
from clearing.fpml.schedules import COLUMNS, schedule_rows


class Command(BaseCommand):
    help = "Print the periods of an FpML trade, computed from its terms, without booking it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--date", type=iso_date, help="use the holidays known on this date, not the trade date"
        )

    def handle(self, file: Path, date: datetime.date | None, **_: Any) -> None:
        rows = schedule_rows(read_message(Source.from_path(file)), date)
        for chunk in csv_chunks(COLUMNS, rows):
            self.stdout.write(chunk.decode(), ending="")
