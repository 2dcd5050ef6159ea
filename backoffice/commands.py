"""The base of Novate's commands: data goes to standard output, all else to standard error."""

from argparse import ArgumentTypeError
from datetime import date, datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

DJANGO_OPTIONS = {
    "--force-color",
    "--no-color",
    "--pythonpath",
    "--settings",
    "--traceback",
    "--verbosity",
    "--version",
}


class Command(BaseCommand):
    """A refusal passes through `handle`; the `novate` command prints it and exits with 1."""

    requires_system_checks = []
    suppressed_base_arguments = DJANGO_OPTIONS

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date of the form YYYY-MM-DD") from None


def iso_moment(text: str) -> datetime:
    """With no offset, a time in the installation's zone."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not of the form 2020-10-15T09:30-04:00") from None
    return moment if moment.tzinfo else timezone.make_aware(moment)


def comma_list(text: str) -> list[str]:
    return text.replace(",", " ").split()
