from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice import loading
from backoffice.commands import Command as BaseCommand
from backoffice.jobs import builtin
from backoffice.tables import Source


class Command(BaseCommand):
    help = "Load files of one kind: all rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", help=f"one of: {', '.join(loading.LOADABLES)}")
        parser.add_argument("files", nargs="+", type=Path, metavar="file")
        parser.add_argument("--dry-run", action="store_true", help="check, and load nothing")
        parser.add_argument("--index", help="the index of a publisher's fixings download")
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2020")
        parser.add_argument("--decimal", choices=["point", "comma"], help="how to read 1,234")
        parser.add_argument("--encoding", help="the text's code page, such as cp1252")
        parser.add_argument("--sheet", help="the workbook's sheet")

    def handle(self, kind: str, files: list[Path], dry_run: bool, **flags: Any) -> None:
        loading.find_loadable(kind)
        sources = [Source.from_path(path) for path in files]
        options = loading.LoadOptions.from_dict(flags)
        if dry_run:
            self.say(f"Dry run: {loading.load(kind, sources, options, dry_run=True).summary}")
        else:
            self.say(builtin.load.run(sources, kind=kind, options=options.to_dict()).summary)
