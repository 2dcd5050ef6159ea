"""The base of Novate's commands: data goes to standard output, all else to standard error."""

import textwrap
from argparse import ArgumentTypeError, RawDescriptionHelpFormatter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

from backoffice.errors import NotSetUp
from backoffice.tables import csv_chunks
from backoffice.whereabouts import where_the_house_is

HELP_WIDTH = 79
# These work in every command, but its help leaves them out.
DJANGO_OPTIONS = {
    "--force-color",
    "--no-color",
    "--pythonpath",
    "--settings",
    "--traceback",
    "--verbosity",
    "--version",
}


class DocumentedCommand(BaseCommand):
    """A command whose help ends with its `examples`, each a whole line that could be typed."""

    examples: Sequence[str] = ()
    suppressed_base_arguments = DJANGO_OPTIONS

    def help_sections(self) -> Mapping[str, Iterable[str]]:
        """Return lines by heading, such as the command's steps, to show before the examples."""
        return {}

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        sections = {**self.help_sections(), "examples": self.examples}
        epilog = "\n\n".join(
            "\n  ".join([f"{heading}:", *lines]) for heading, lines in sections.items()
        )
        parser = super().create_parser(
            prog_name,
            subcommand,
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
            **kwargs,
        )
        parser.description = textwrap.fill(self.help, HELP_WIDTH)
        return parser


class Command(DocumentedCommand):
    """A refusal passes through `handle`; the `novate` command prints it and exits with 1."""

    requires_system_checks = []

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except NotSetUp as refusal:
            raise NotSetUp(f"{refusal}\n{where_the_house_is()}") from refusal

    def say(self, message: str) -> None:
        """Tell the user something on standard error, where it does not mix with data."""
        self.stderr.write(message, style_func=str)

    def print_csv(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Write a table to standard output, or nothing if a row cannot be had."""
        self.stdout.write(b"".join(csv_chunks(columns, rows)).decode(), ending="")


def name_lines(names: Iterable[str]) -> list[str]:
    """Lay names out for a section of help, without breaking any at its hyphen."""
    return textwrap.wrap(", ".join(names), HELP_WIDTH - 2, break_on_hyphens=False)


def iso_date(text: str) -> date:
    """Read an argument that is a date."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date of the form YYYY-MM-DD") from None


def iso_moment(text: str) -> datetime:
    """Read an argument that is a date and time. With no offset, it is in the house's zone."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not of the form 2020-10-15T09:30-04:00") from None
    return moment if moment.tzinfo else timezone.make_aware(moment)


def comma_list(text: str) -> list[str]:
    """Read an argument that lists words, with commas or spaces between them."""
    return text.replace(",", " ").split()
