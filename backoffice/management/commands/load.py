import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice import loading
from backoffice.commands import Command as BaseCommand
from backoffice.commands import name_lines
from backoffice.errors import Refusal
from backoffice.exporting import whole_file
from backoffice.failures import refusals
from backoffice.jobs import builtin
from backoffice.suggestions import did_you_mean
from backoffice.tables import Source


class Command(BaseCommand):
    help = "Load files of one kind: all rows or none."
    examples = (
        "novate load trades trades.csv --dry-run",
        "novate load fixings SOFR.csv --index USD-SOFR",
        "novate load fpml swap.xml fra.xml --answers answers/",
    )

    def help_sections(self) -> dict[str, list[str]]:
        return {"kinds": name_lines(loading.LOADABLES)}

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", help="what the files hold: one of the kinds below")
        files = parser.add_argument(
            "files", nargs="+", type=Path, metavar="file", help="a file to load"
        )
        files.required = False  # With one word given, only `handle` can tell which is missing.
        parser.add_argument("--dry-run", action="store_true", help="check, and load nothing")
        parser.add_argument("--index", help="the index of a publisher's fixings or quotes")
        parser.add_argument("--unit", choices=loading.UNITS, help="how that download writes a rate")
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="how to read 01/02/2020")
        parser.add_argument("--decimal", choices=["point", "comma"], help="how to read 1,234")
        parser.add_argument("--encoding", help="the text's code page, such as cp1252")
        parser.add_argument("--sheet", help="the workbook's sheet")
        parser.add_argument(
            "--answers",
            type=Path,
            metavar="FOLDER",
            help="write each FpML message's answer here, and not to standard output",
        )

    def handle(
        self, kind: str, files: list[Path] | None, dry_run: bool, answers: Path | None, **flags: Any
    ) -> None:
        lacks_kind = kind not in loading.LOADABLES and (Path(kind).suffix or Path(kind).is_file())
        if not files:
            lacks_file = f"Name a file after the kind: novate load {kind} FILE"
            parser = self.create_parser("novate", "load")
            parser.error(_kind_comes_first(kind) if lacks_kind else lacks_file)
        if lacks_kind:
            raise Refusal(_kind_comes_first(kind))
        answer = loading.find_loadable(kind).answer
        sources = [Source.from_path(path) for path in files or ()]
        options = loading.LoadOptions.from_dict(flags)
        kind = loading.kind_meant(kind, sources[0], options)
        if answers and not answer:
            raise Refusal(f"--answers does not apply to {kind}.")
        if dry_run:
            self.say(f"Dry run: {loading.load(kind, sources, options, dry_run=True).summary}")
            return
        if answers:
            _prepare(answers, sources)
        try:
            self.say(builtin.load.run(sources, kind=kind, options=options.to_dict()).summary)
        except refusals() as refusal:
            self._reply(answer, sources, refusal, answers)
            raise
        self._reply(answer, sources, None, answers)

    def _reply(
        self,
        answer: loading.Answer | None,
        sources: list[Source],
        refusal: Exception | None,
        folder: Path | None,
    ) -> None:
        if answer is None:
            return
        for source in sources:
            document = answer(source, refusal)
            if folder:
                with whole_file(folder / _answer_name(source)) as stream:
                    stream.write(document)
            else:
                self.stdout.write(document.decode(), ending="")


def _kind_comes_first(file: str) -> str:
    return (
        f"Say what kind of file it is: novate load KIND {file}."
        f"{did_you_mean(Path(file).stem, loading.LOADABLES)} "
        f"Choose from: {', '.join(loading.LOADABLES)}."
    )


def _answer_name(source: Source) -> str:
    return f"{Path(source.name).stem}.answer.xml"


def _prepare(folder: Path, sources: list[Source]) -> None:
    """Before anything is loaded, make sure that every answer can be written."""
    if len(set(map(_answer_name, sources))) < len(sources):
        raise Refusal("Two files have the same name, so their answers would too.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise Refusal(f"Cannot write to {folder}: {error.strerror}.") from None
