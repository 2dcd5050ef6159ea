from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from auctions.models import Auction
from auctions.readers.timetable import clock_time
from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date, iso_moment
from backoffice.errors import Refusal
from compensation import jobs
from compensation.models import Publication
from compensation.operations import elections, failed_auctions, go, publications
from compensation.readers import timeline
from compensation.readers.notices import find_notice


class Step(NamedTuple):
    purpose: str
    options: tuple[str, ...] = ()


STEPS = {
    "allocate": Step("set each account's compensating swaps"),
    "go": Step("record the checks, and let mid-setting start", ("confirm_checklist",)),
    "fix-mids": Step("set the mids and the day's official quotes"),
    "clear": Step("decide the close-out auctions", ("tenor",)),
    "compensate": Step("set the cash, and the terms of the swaps"),
    "register": Step("book the swaps and the cash, and switch the index"),
    "fail": Step("declare that a close-out auction failed", ("tenor", "reason")),
    "market-mid": Step("use the market's mid in place of an auction's", ("tenor", "reason")),
    "no-go": Step("postpone the change", ("reason",)),
    "indicative": Step("estimate ladders, allocations and cash", ("date",)),
    "rehearse": Step("run the whole event, and book nothing", ("mid", "fill", "cost")),
    "send-elections": Step("send each broker its final list of elections"),
    "publish": Step("prepare a publication", ("kind", "at")),
    "recompute": Step("check the stored results against their inputs"),
    "status": Step("print the timeline, and what blocks the next step"),
}


def by_tenor(text: str) -> tuple[str, Decimal]:
    """Read an argument such as 10Y=2.5."""
    tenor, _, number = text.partition("=")
    try:
        return tenor, Decimal(number)
    except InvalidOperation:
        raise ArgumentTypeError(f"{text!r} is not of the form 10Y=2.5") from None


class Command(BaseCommand):
    help = "Take a rate change through one step."
    examples = (
        "novate rate_change SOFR-2020 status",
        "novate rate_change SOFR-2020 go --confirm-checklist",
        "novate rate_change SOFR-2020 rehearse --mid 10Y=2.5 --fill 10Y=80",
    )

    def help_sections(self) -> dict[str, list[str]]:
        return {"steps": [f"{name:<16}{step.purpose}" for name, step in STEPS.items()]}

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("code", help="the notice's code")
        add("step", choices=STEPS, metavar="step", help="one of the steps below")
        add("--confirm-checklist", action="store_true", help="go: all six checks have passed")
        add("--tenor", action="append", help="fail, market-mid, clear: a bucket; may be repeated")
        add("--reason", help="no-go, fail, market-mid: why")
        add("--date", type=iso_date, help="indicative: by default, the business date")
        for name, what in (("mid", "mid in bp"), ("fill", "fill in %%"), ("cost", "cost in bp")):
            add(f"--{name}", type=by_tenor, action="append", help=f"rehearse: TENOR={what}")
        add("--kind", choices=Publication.Kind.values, help="publish: what to publish")
        add("--at", type=iso_moment, help="publish: when; by default, as soon as allowed")

    def handle(self, code: str, step: str, **flags: Any) -> None:
        options = {name for each in STEPS.values() for name in each.options}
        for name in sorted(options - set(STEPS[step].options)):
            if flags[name]:
                raise Refusal(f"{step} does not take --{name.replace('_', '-')}.")
        notice = find_notice(code)
        if step == "status":
            self.stdout.write(timeline.as_text(notice))
        else:
            self.say(_take(code, step, flags))


def _take(code: str, step: str, flags: dict[str, Any]) -> str:
    tenors, reason = flags["tenor"] or [], flags["reason"] or ""
    match step:
        case "fail":
            if not tenors:
                raise Refusal("Name the bucket that failed, with --tenor.")
            return failed_auctions.fail(
                code, Auction.Kind.CLOSE_OUT, tenors, reason or "Technology failure."
            )
        case "market-mid":
            tenors = tenors or find_notice(code).risk.tenors
            return failed_auctions.fail(
                code, Auction.Kind.MID, tenors, reason or "The market's mid is used."
            )
        case "no-go":
            return go.postpone(code, reason)
        case "send-elections":
            return elections.send_final_lists(code)
        case "publish":
            if not flags["kind"]:
                raise Refusal("Say what to publish, with --kind.")
            publication = publications.prepare(code, flags["kind"], flags["at"])
            return f"{publication}: public from {clock_time(publication.publish_at)}."
    assumed = {"mid_bp": flags["mid"], "fill_pct": flags["fill"], "cost_bp": flags["cost"]}
    job, arguments = {
        "allocate": (jobs.allocate, {}),
        "go": (jobs.go, {"checklist_confirmed": flags["confirm_checklist"]}),
        "fix-mids": (jobs.fix_mids, {}),
        "clear": (jobs.clear, {"tenors": tenors}),
        "compensate": (jobs.compensate, {}),
        "register": (jobs.register, {}),
        "indicative": (jobs.indicate, {"day": flags["date"]}),
        "rehearse": (jobs.rehearse, {name: dict(given or ()) for name, given in assumed.items()}),
        "recompute": (jobs.recompute, {}),
    }[step]
    return job.run(code=code, **arguments).summary
