from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice import exporting
from backoffice.access.grants import check_member
from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date, name_lines
from backoffice.scope import Scope


class Command(BaseCommand):
    help = "Write an export as CSV to standard output, or to a file."
    examples = (
        "novate export contracts",
        "novate export valuations --date 2026-12-21 --output valuations.csv",
        "novate export statement --member ALDER --output alder.xlsx",
    )

    def help_sections(self) -> dict[str, list[str]]:
        return {"kinds": name_lines(exporting.EXPORTABLES)}

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", help="what to export: one of the kinds below")
        parser.add_argument(
            "--date",
            type=iso_date,
            help="by default, the business date; but the last close for initial-margin, "
            "variation-margin, margin-by-contract, payment-items and stress-losses, the last month "
            "for invoices, and the latest run for a rate change",
        )
        parser.add_argument("--notice", help="a rate-change notice's code")
        parser.add_argument(
            "--member", help="only what this member may see; for waterfall, the defaulter"
        )
        parser.add_argument("--output", type=Path, help="a .csv or .xlsx file, or a folder for XML")

    def handle(self, kind: str, output: Path | None, member: str | None, **flags: Any) -> None:
        if member:
            check_member(member)
        subject = member if exporting.find_exportable(kind).has_subject else None
        scope = Scope(member) if member and not subject else None
        request = exporting.ExportRequest(flags["date"], flags["notice"], scope, subject)
        if output:
            exporting.export_to(output, kind, request, if_empty=self.say)
            self.say(f"Wrote {output}.")
        else:
            for chunk in exporting.export_csv(kind, request, if_empty=self.say):
                self.stdout.write(chunk.decode(), ending="")
