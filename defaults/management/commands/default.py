from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date
from backoffice.errors import Refusal
from clearing.readers import business_date
from defaults.operations import closing, declaring, hedging, porting, selling
from defaults.operations.drill import drill
from defaults.readers import drills, timeline
from defaults.readers.defaulters import find_default


class Step(NamedTuple):
    purpose: str
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()


STEPS = {
    "declare": Step("suspend the member, and hold its payments", ("reason",), ("until",)),
    "port": Step("move a client to a member that has agreed to take it", ("account", "to")),
    "ask": Step("ask a member to take a client, which ports if it accepts", ("account", "to")),
    "extend": Step("move the deadline for porting", ("until",)),
    "hedges": Step("print swaps that flatten what is left, as a trades file", (), ("with",)),
    "auction": Step("end porting, and open the lots or offer them again", (), ("minutes",)),
    "award": Step("sell each lot to its highest bid", (), ("lot",)),
    "reject": Step("refuse every bid for a lot", ("lot", "reason")),
    "allocate": Step("share a lot that has no bid among the survivors", ("lot", "price")),
    "close": Step("return surpluses, and run the waterfall"),
    "rescind": Step("take back a declaration that was made in error", ("reason",)),
    "status": Step("print the timeline, and what blocks the next step"),
    "drill": Step("show the waterfall under a scenario, and book nothing", (), ("scenario",)),
}
LARGEST = "largest"


def amount(text: str) -> Decimal:
    """Read an argument that is a sum of money."""
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ArgumentTypeError(f"{text!r} is not an amount such as -2500000.00") from None


class Command(BaseCommand):
    help = "Take a member's default through one step, or rehearse it."
    examples = (
        'novate default ALPHA declare --reason "Missed a margin call"',
        "novate default ALPHA port --account ALPHA-C1 --to BETA",
        "novate default ALPHA auction --minutes 60",
        "novate default ALPHA status",
        f"novate default {LARGEST} drill",
    )

    def help_sections(self) -> dict[str, list[str]]:
        return {"steps": [f"{name:<10}{step.purpose}" for name, step in STEPS.items()]}

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("member", help=f"the defaulter's code; for a drill, {LARGEST} takes the top two groups")
        add("step", choices=STEPS, metavar="step", help="one of the steps below")
        add("--reason", help="declare, reject, rescind: why")
        add("--until", type=iso_date, help="declare, extend: the last day on which clients port")
        add("--account", help="port, ask: a client account, or a net omnibus")
        add("--to", help="port, ask: the member that takes it")
        add("--with", help="hedges: the account on the other side")
        add("--minutes", type=int, help="auction: a window; without one, bids may come by file")
        add("--lot", type=str.upper, help="award, reject, allocate: the lot's currency")
        add("--price", type=amount, help="allocate: above its value; negative if the house pays")
        add("--scenario", help="drill: by default, the worst")

    def handle(self, member: str, step: str, **flags: Any) -> None:
        _check_options(step, flags)
        if step == "status":
            self.stdout.write(timeline.as_text(find_default(member), business_date.today()))
        elif step == "hedges":
            rows = hedging.as_trades(
                find_default(member), business_date.today(), flags["with"] or ""
            )
            self.print_csv(hedging.TRADE_COLUMNS, rows)
        elif step == "drill":
            members = None if member == LARGEST else [member]
            self.stdout.write(drills.as_text(drill(members, flags["scenario"])))
        else:
            self.say(_take(member, step, flags))


def _check_options(step: str, flags: dict[str, Any]) -> None:
    _, needs, takes = STEPS[step]
    for name in sorted({name for each in STEPS.values() for name in (*each.needs, *each.takes)}):
        if flags[name] is None and name in needs:
            raise Refusal(f"{step} needs --{name}.")
        if flags[name] is not None and name not in (*needs, *takes):
            raise Refusal(f"{step} does not take --{name}.")


def _take(member: str, step: str, flags: dict[str, Any]) -> str:
    match step:
        case "declare":
            return declaring.declare(member, flags["reason"], flags["until"])
        case "port":
            return porting.port(member, flags["account"], flags["to"])
        case "ask":
            return porting.ask(member, flags["account"], flags["to"])
        case "extend":
            return porting.extend(member, flags["until"])
        case "auction":
            return selling.open_auction(member, flags["minutes"])
        case "award":
            return selling.award(member, flags["lot"] or "")
        case "reject":
            return selling.reject_bids(member, flags["lot"], flags["reason"])
        case "allocate":
            return selling.allocate(member, flags["lot"], flags["price"])
        case "rescind":
            return declaring.rescind(member, flags["reason"])
    return closing.close(member)
