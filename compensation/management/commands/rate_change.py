from argparse import ArgumentParser, ArgumentTypeError
from decimal import Decimal, InvalidOperation
from typing import Any

from auctions.models import Auction
from auctions.operations.messages import clock_time
from backoffice.commands import Command as BaseCommand
from backoffice.commands import iso_date, iso_moment
from backoffice.errors import Refusal
from compensation import jobs
from compensation.models import Publication
from compensation.operations import clear, elections, go, publications, runs
from compensation.readers import timeline

# Each step, and the options that it takes.
STEPS = {
    "allocate": (),
    "go": ("confirm_checklist",),
    "fix-mids": (),
    "clear": ("tenor",),
    "compensate": (),
    "register": (),
    "fail": ("tenor", "reason"),
    "market-mid": ("tenor", "reason"),
    "no-go": ("reason",),
    "indicative": ("date",),
    "rehearse": ("mid", "fill", "cost"),
    "send-elections": (),
    "publish": ("kind", "at"),
    "recompute": (),
    "status": (),
}


def by_tenor(text: str) -> tuple[str, Decimal]:
    tenor, _, number = text.partition("=")
    try:
        return tenor, Decimal(number)
    except InvalidOperation:
        raise ArgumentTypeError(f"{text!r} is not of the form 10Y=2.5") from None


class Command(BaseCommand):
    help = "Take a rate change through one step."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("code", help="the notice's code")
        add("step", choices=STEPS, metavar="step", help=f"one of: {', '.join(STEPS)}")
        add("--confirm-checklist", action="store_true", help="go: all six checks have passed")
        add("--tenor", action="append", help="fail, market-mid, clear: a bucket; may be repeated")
        add("--reason", help="no-go, fail, market-mid: why")
        add("--date", type=iso_date, help="indicative: by default, the business date")
        for name, what in (("mid", "mid in bp"), ("fill", "fill in %%"), ("cost", "cost in bp")):
            add(f"--{name}", type=by_tenor, action="append", help=f"rehearse: TENOR={what}")
        add("--kind", choices=Publication.Kind.values, help="publish: what to publish")
        add("--at", type=iso_moment, help="publish: when; by default, as soon as allowed")

    def handle(self, code: str, step: str, **flags: Any) -> None:
        for name in {name for names in STEPS.values() for name in names} - set(STEPS[step]):
            if flags[name]:
                raise Refusal(f"{step} does not take --{name.replace('_', '-')}.")
        notice = runs.find(code)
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
            return clear.fail(code, Auction.Kind.CLOSE_OUT, tenors, reason or "Technology failure.")
        case "market-mid":
            tenors = tenors or runs.find(code).risk.tenors
            return clear.fail(code, Auction.Kind.MID, tenors, reason or "The market's mid is used.")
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
