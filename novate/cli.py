"""The `novate` command: Django's command line, with the database made ready first."""

import gc
import getpass
import io
import os
import signal
import sys
from itertools import takewhile

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands
from django.db import OperationalError

from novate import __version__, command_list, environment

SETTINGS = "novate.settings"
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
    """Run the command that the process's arguments name. A user's error is one message."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", SETTINGS)
    if isinstance(sys.stdout, io.TextIOWrapper):  # Data is UTF-8, whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    # Leave through the exit handlers, which stop the embedded servers.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    try:
        _dispatch(sys.argv[1:] or ["help"])
        sys.stdout.flush()
    except ImproperlyConfigured as error:
        sys.exit(f"Error: {error}")
    except OperationalError as error:
        sys.exit(f"Error: the database is not available: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)


def _dispatch(arguments: list[str]) -> None:
    name = arguments[0]
    words = set(takewhile(lambda word: word != "--", arguments))  # The rest are never options.
    if name == "version" or "--version" in words:
        print(__version__)
    elif name in {"help", "-h", "--help"}:
        _help([word for word in arguments if word not in {"help", "-h", "--help"}])
    else:
        _require_command(name)
        if words & {"-h", "--help"}:
            _ask_django(arguments)
        else:
            _run(arguments)


def _help(topics: list[str]) -> None:
    if topics == ["django"] or "DJANGO_AUTO_COMPLETE" in os.environ:
        _ask_django(["help"])
    elif "--commands" in topics:
        _ask_django(["help", "--commands"])
    elif not topics or topics[0] == "version" or topics[0].startswith("-"):
        print(command_list.overview())
    else:
        _require_command(topics[0])
        _ask_django(["help", topics[0]])


def _require_command(name: str) -> None:
    """Other settings may install other commands, so with them the judgement is Django's."""
    if os.environ["DJANGO_SETTINGS_MODULE"] == SETTINGS and name not in command_list.all_commands():
        sys.exit(command_list.unknown_command(name))


def _ask_django(arguments: list[str]) -> None:
    """Have Django print help. It needs settings, so it gets some that leave nothing behind."""
    environment.switch_to_scratch()
    execute_from_command_line(["novate", *arguments])


def _run(arguments: list[str]) -> None:
    if arguments[0] == "demo":
        environment.switch_to_demo()
    # Starting up, and loading a large file, make many objects and almost no cycles.
    gc.set_threshold(100_000)
    django.setup()
    gc.freeze()
    from backoffice.audit import acting_as
    from backoffice.failures import refusals
    from novate.schema import ensure_schema

    try:
        if arguments[0] in get_commands().keys() - NEEDS_NO_SCHEMA:
            # `schedule` is about a file, and answers the same whether or not there is a house.
            ensure_schema(announce_new=arguments[0] != "schedule")
        with acting_as(_system_user(), "command"):
            execute_from_command_line(["novate", *arguments])
    except refusals() as error:
        sys.exit(f"Error: {error}")


def _system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"
