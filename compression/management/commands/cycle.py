from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_moment
from backoffice.errors import NotFound
from compression import jobs
from compression.models import Cycle, Provider
from compression.operations import cycles, proposing
from compression.readers.cycles import find_cycle
from compression.readers.summaries import cycle_summary


class Command(BaseCommand):
    help = "Take a multilateral compression cycle through a step."
    examples = (
        "novate cycle OCT open --kind house --currency USD --members ALDER BIRCH CEDAR",
        "novate cycle OCT optimise",
        "novate cycle OCT accept --member ALDER",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", help="the cycle's code")
        steps = parser.add_subparsers(
            title="steps", dest="step", metavar="step", required=True, parser_class=ArgumentParser
        )
        opening = steps.add_parser("open", help="invite the members")
        opening.add_argument("--kind", choices=Cycle.Kind.values, required=True)
        opening.add_argument("--currency", required=True, help="such as USD")
        opening.add_argument(
            "--members", nargs="+", required=True, metavar="MEMBER", help="their codes"
        )
        opening.add_argument("--provider", help="an approved provider's code")
        opening.add_argument(
            "--buckets",
            nargs="+",
            default=cycles.BUCKETS,
            metavar="TENOR",
            help="where risk is measured",
        )
        opening.add_argument("--at", type=iso_moment, help="the compression time")
        for name, text in (
            ("nominate", "offer all of a member's eligible contracts"),
            ("accept", "record that a member accepts the proposal, which is final"),
            ("reject", "record that a member rejects it"),
        ):
            steps.add_parser(name, help=text).add_argument("--member", required=True)
        steps.add_parser("optimise", help="have the house's optimiser propose")
        steps.add_parser("compress", help="book an accepted proposal now")
        steps.add_parser("cancel", help="call it off").add_argument("--reason", default="")
        steps.add_parser("show", help="say where it stands")

    def handle(self, code: str, step: str, **flags: Any) -> None:
        cycle = _open(code, **flags) if step == "open" else find_cycle(code)
        if step == "nominate":
            cycles.nominate(cycle, flags["member"])
        elif step in ("accept", "reject"):
            proposing.respond(cycle, flags["member"], accept=step == "accept")
        elif step == "cancel":
            cycles.cancel(cycle, flags["reason"])
        elif step == "optimise":
            jobs.optimise.run(code=code)
        elif step == "compress":
            jobs.effect.run(code=code)
        self.say(cycle_summary(find_cycle(code)))


def _open(code: str, provider: str | None, at: datetime | None, **flags: Any) -> Cycle:
    found = Provider.objects.filter(code=provider).first()
    if provider and not found:
        raise NotFound(f"There is no provider {provider}.")
    kind, currency, members = flags["kind"], flags["currency"], flags["members"]
    return cycles.open_cycle(code, kind, currency, members, found, at, flags["buckets"])
