import socket
import textwrap
from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from backoffice.access.keys import issue_key
from backoffice.access.people import add_user
from backoffice.admin.formats import url_of
from backoffice.commands import Command as BaseCommand
from backoffice.errors import Refusal
from backoffice.models import KeyScope
from compensation.models import Notice
from novate import serving
from novate.demo import rate_change, story, waiting

LOOPBACK = "127.0.0.1"


class Command(BaseCommand):
    help = "Run the whole job on a made-up book, apart from real data, and serve the result."
    examples = ("novate demo", "novate demo --no-serve")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="exit after the summary")
        parser.add_argument("--port", type=int, help="by default 8000, or any free port")

    def handle(self, no_serve: bool, port: int | None, **_: Any) -> None:
        listener = None if no_serve else _listen(port)
        story.start_afresh()
        self.stdout.write("Novate demo. Every name, trade and price in it is made up.")
        for heading, lines in story.tell():
            self._show(heading, lines)
        self._show("Sign in", _credentials(serving.address(listener) if listener else ""))
        if not listener:
            self.say(f"\nTo look at it: NOVATE_HOME={settings.NOVATE_HOME} novate serve")
        else:
            self.say("\nPress Ctrl-C to stop.")
            serving.serve(listener)

    def _show(self, heading: str, lines: list[str]) -> None:
        self.stdout.write(f"\n{self.style.MIGRATE_HEADING(heading)}")
        for line in lines:
            indents: dict[str, Any] = {"initial_indent": "  ", "subsequent_indent": "    "}
            self.stdout.write(
                textwrap.fill(line, 100, break_long_words=False, break_on_hyphens=False, **indents)
            )
        self.stdout.flush()


def _listen(port: int | None) -> socket.socket:
    try:
        return serving.listen(LOOPBACK, 8000 if port is None else port)
    except Refusal:
        if port is not None:
            raise
        return serving.listen(LOOPBACK, 0)


def _credentials(url: str) -> list[str]:
    """There are two staff users, because some steps need a second pair of eyes."""
    member, account = waiting.MEMBER, waiting.CLIENT_ACCOUNT
    broker = add_user("broker", member=member, scopes=KeyScope.values)
    client = add_user("client", member=member, accounts=[account])
    return [
        f"Admin: {url}/admin/",
        f"The rate change: {url}{url_of(Notice.objects.get(code=rate_change.CODE))}",
        f"User admin, password {add_user('admin', 'administrator')[1]}",
        f"User approver, password {add_user('approver', 'approver')[1]}",
        f"Portal: {url}/portal/",
        f"User broker, password {broker.password} (acts for {member})",
        f"User client, password {client.password} (reads {account})",
        f"API: {url}/api/v1/docs/",
        f"Broker key for {member}: {issue_key(member, KeyScope.values, label='Demo').secret}",
    ]
