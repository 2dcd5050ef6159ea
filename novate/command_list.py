"""Novate's commands by purpose. Nothing here needs the settings, a database or a state folder."""

from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

from django.core.management import find_commands

from novate.installed_apps import INSTALLED_APPS, NOVATE_APPS

BY_PURPOSE = {
    "Get started": {
        "demo": "Run the whole job on a made-up book, and serve the result",
        "init": "Set up the house, and open its first business date",
        "serve": "Run the web server, the worker and the scheduler",
    },
    "Move data in and out": {
        "load": "Load members, trades, market data and other files",
        "withdraw_quote": "Take a quote out of use, and keep its history",
        "export": "Write contracts, values, payments and reports",
        "check_report": "Check a report or a payment order against its rules",
        "schedule": "Print an FpML trade's periods, without booking it",
    },
    "Run the day": {
        "value": "Value every live contract",
        "call_margin": "Make intraday margin calls",
        "collateral_request": "Approve or reject a request for collateral back",
        "size_fund": "Size the default fund now, and call the differences",
        "explain_margin": "Explain an account's initial margin",
        "backtest": "Test initial margin on past quotes",
        "end_of_day": "Close the business date, and open the next",
        "payment": "Issue an order again, send the waiting orders, or work a break",
        "open_day": "Move the business date forward, without closing any day",
    },
    "Change the book": {
        "cancel_trade": "Cancel a trade that was booked in error",
        "amend_trade": "Cancel a trade, and register its replacement",
        "compress": "Net or blend each account's contracts",
        "cycle": "Take a multilateral compression cycle through a step",
        "rate_change": "Take a change of discount rate through a step",
        "default": "Take a member's default through a step, or rehearse one",
    },
    "Give access": {
        "user": "Add and manage staff, and the people of members",
        "key": "Issue, list or revoke API keys",
        "member": "Suspend, reinstate or close a member",
        "account": "Suspend, reinstate or close an account",
        "trade_source": "Approve or suspend a source of matched trades",
    },
    "Look after the house": {
        "policy": "List, read or set the house's policies",
        "check": "Warn of trouble ahead, and check the settings",
        "verify": "Check the whole book's invariants",
        "backup": "Write a snapshot of the database",
        "restore": "Restore a backup into an empty database",
    },
}
HEADING = """\
Novate is a clearing-house back office for interest-rate swaps.

usage: novate COMMAND [options]"""
FOOTING = """\
novate help COMMAND  shows a command's options, with examples.
novate help django   lists every command by app, with Django's own, such as migrate and shell.
novate --version     prints Novate's version."""


def overview() -> str:
    """Return the text of `novate help`. A command that has no purpose yet comes under "Other"."""
    listed = {name for commands in BY_PURPOSE.values() for name in commands}
    others = dict.fromkeys(sorted(own_commands() - listed), "")
    sections = [
        "\n".join([f"{purpose}:", *(f"  {name:<14}{line}" for name, line in commands.items())])
        for purpose, commands in (BY_PURPOSE | {"Other": others}).items()
        if commands
    ]
    return "\n\n".join([HEADING, *sections, FOOTING])


def own_commands() -> set[str]:
    """Return the names of the commands in Novate's apps."""
    return _commands_of(NOVATE_APPS)


def all_commands() -> set[str]:
    """Return the names of Novate's commands, Django's and those of the libraries."""
    return _commands_of(["django.core", *INSTALLED_APPS])


def unknown_command(name: str) -> str:
    """Return the error for a mistyped command. It suggests Novate's commands before Django's."""
    typed = name.lower().lstrip("-").replace("-", "_")
    own = own_commands() | {"help", "version"}
    matches = get_close_matches(typed, own, 1, 0.75) or get_close_matches(typed, all_commands(), 1)
    suggestion = f" Did you mean {matches[0]}?" if matches else ""
    return f"Unknown command: {name!r}.{suggestion}\nType 'novate help' for usage."


def _commands_of(apps: list[str]) -> set[str]:
    """Look in the apps' folders, because importing some apps would read the settings."""
    names = set()
    for app in apps:
        package, *inner = app.split(".")
        spec = find_spec(package)
        if spec and spec.origin:
            names.update(
                find_commands(str(Path(spec.origin).parent.joinpath(*inner, "management")))
            )
    return names
