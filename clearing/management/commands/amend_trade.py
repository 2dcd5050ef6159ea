from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.loading import LoadOptions
from backoffice.tables import Source
from clearing.operations.amendments import amend_from_file
from clearing.operations.cancellations import describe


class Command(BaseCommand):
    help = "Cancel a trade and register its replacement, together."
    examples = ('novate amend_trade T-0042 corrected.csv --reason "Rate keyed as 55%"',)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("trade_id", help="the id of the trade that is wrong")
        parser.add_argument("file", type=Path, help="a trades file of one row, under a new id")
        parser.add_argument("--reason", required=True, help="why, for the record")
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2020")
        parser.add_argument("--decimal", choices=["point", "comma"], help="how to read 1,234")
        parser.add_argument("--encoding", help="the text's code page, such as cp1252")
        parser.add_argument("--sheet", help="the workbook's sheet")

    def handle(self, trade_id: str, file: Path, reason: str, **flags: Any) -> None:
        options = LoadOptions.from_dict(flags).read
        self.say(describe(amend_from_file(trade_id, Source.from_path(file), reason, options)))
