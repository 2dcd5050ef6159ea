"""The `novate` command: Django's command line, with the database made ready first."""

import gc
import getpass
import io
import os
import signal
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands
from django.db import OperationalError

from novate import environment

NEEDS_NO_SCHEMA = {
    "check",
    "collectstatic",
    "demo",
    "makemigrations",
    "migrate",
    "restore",
    "showmigrations",
    "spectacular",
    "sqlmigrate",
}


def main() -> None:
    arguments = sys.argv[1:]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")
    if arguments[:1] == ["demo"]:
        environment.switch_to_demo()
    if isinstance(sys.stdout, io.TextIOWrapper):  # Data is UTF-8, whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    # Leave through the exit handlers, which stop the embedded servers.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        _run(arguments)
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")
    except OperationalError as error:
        sys.exit(f"Error: the database is not available: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)


def _run(arguments: list[str]) -> None:
    # Starting up, and loading a large file, make many objects and almost no cycles.
    gc.set_threshold(100_000)
    django.setup()
    gc.freeze()
    from backoffice.audit import acting_as
    from backoffice.failures import refusals
    from novate.schema import ensure_schema

    try:
        if _needs_schema(arguments):
            ensure_schema()
        with acting_as(_system_user(), "command"):
            execute_from_command_line(["novate", *arguments])
    except refusals() as error:
        sys.exit(f"Error: {error}")


def _needs_schema(arguments: list[str]) -> bool:
    if not arguments or {"-h", "--help"} & set(arguments):
        return False
    return arguments[0] in get_commands().keys() - NEEDS_NO_SCHEMA


def _system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"
