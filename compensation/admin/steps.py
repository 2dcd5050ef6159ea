"""What an operator can do to a notice: for each, the question asked and the one call made."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.shortcuts import redirect

from auctions.admin.forms import WindowForm, reason_field
from auctions.models import Auction
from auctions.operations import windows
from auctions.readers import submissions, timetable
from auctions.readers.timetable import clock_time
from backoffice.admin.base import Outcome
from backoffice.admin.cards import Card
from backoffice.admin.dialogs import Dialog
from backoffice.admin.formats import url_of
from backoffice.admin.forms import (
    choice_field,
    date_field,
    decimal_field,
    file_type_field,
    form_of,
    moment_field,
    prose_field,
    ticks_field,
)
from backoffice.downloads import download
from backoffice.errors import Refusal
from backoffice.exporting import ExportRequest
from backoffice.jobs import JobKind
from clearing.readers import business_date
from compensation import jobs
from compensation.admin import approvals
from compensation.admin.mids import mids_table
from compensation.models import Notice, Publication
from compensation.operations import (
    elections,
    failed_auctions,
    go,
    notices,
    publications,
)
from compensation.readers import timeline
from compensation.readers.mids import mid_auctions
from compensation.readers.stages import Step
from compensation.rules.go_decision import CHECKS

EXPORTS = {
    "cash": "Cash, by account",
    "cash-lines": "Cash, by contract",
    "ladder": "Ladders",
    "allocations": "Allocations",
    "pairs": "Pairs",
    "elections": "Elections",
    "auction-results": "Auction results",
    "auction-participation": "Participation of expected bidders",
    "auction-bids": "All bids, for supervisors (confidential)",
}


class AssumptionsForm(forms.Form):
    class Media:
        css = {"all": ["compensation/console.css"]}


def _buckets_field(tenors: Sequence[str], **options: Any) -> forms.Field:
    return ticks_field([(tenor, tenor) for tenor in tenors], label="Buckets", **options)


def _starts(job: JobKind, notice: Notice) -> Callable[..., Outcome]:
    """The job is watched on the timeline."""

    def perform(**arguments: Any) -> Outcome:
        job.submit(code=notice.code, **arguments)
        return redirect(url_of(notice))

    return perform


def allocate(notice: Notice) -> Dialog:
    text = f"Works out every account's pairs from the book of {notice.risk.portfolio_date}."
    return Dialog("Allocate pairs", text, _starts(jobs.allocate, notice))


def decide(notice: Notice) -> Dialog:
    def perform(passed: list[str], decision: str, reason: str) -> Outcome:
        if decision == Step.NO_GO:
            return go.postpone(notice.code, reason, passed)
        if set(passed) != set(CHECKS):
            raise Refusal("A go needs all six checks to have passed.")
        return approvals.request(notice.code, Step.GO)

    form = form_of(
        passed=ticks_field(list(CHECKS.items()), label="Checks that have passed", required=False),
        decision=choice_field([(Step.GO, "Go"), (Step.NO_GO, "No-go: postpone")]),
        reason=reason_field(required=False, help_text="Needed for a no-go."),
    )
    text = (
        "A go waits for a second person. A no-go takes effect at once: it voids the steps so far, "
        "lifts the freeze and keeps the elections. Once an auction opens there is no way back."
    )
    return Dialog("Record the decision", text, perform, form)


def fix_mids(notice: Notice) -> Dialog:
    unquoted = [each.tenor for each in mid_auctions(notice) if not submissions.counted(each)]
    flagged = sum(bool(s.flagged) for a in mid_auctions(notice) for s in submissions.standing(a))
    text = "Decides the mid-setting auctions and sets the day's official quotes. This is final."
    if unquoted:
        text += f" No quote stands for {', '.join(unquoted)}: the mid will be the market's basis."
    if flagged:
        text += f" Possible manifest errors that would count: {flagged}."
    perform = _starts(jobs.fix_mids, notice)
    return Dialog("Fix the mids", text, perform, cards=lambda: [Card("Mids", mids_table(notice))])


def clear_buckets(notice: Notice) -> Dialog:
    over = timeline.clearable(notice, business_date.today())
    if not over:
        raise Refusal("No bucket is ready to be cleared.")
    form = form_of(tenors=_buckets_field(over, initial=over))
    text = "A second person sees the results before they stand and the winners are told."
    return Dialog(
        "Ask for approval",
        text,
        lambda tenors: approvals.request(notice.code, Step.CLEAR, tenors),
        form,
    )


def compensate(notice: Notice) -> Dialog:
    text = (
        f"Values every contract of {notice.valuation_date} on both curves. Run it once the day's "
        "last trades and quotes are in; if more arrive, you are asked to run it again."
    )
    return Dialog("Set the compensation", text, _starts(jobs.compensate, notice))


def register(notice: Notice) -> Dialog:
    text = "A second person sees the totals before anything is booked. Registration is final."
    return Dialog("Ask for approval", text, lambda: approvals.request(notice.code, Step.REGISTER))


def indicative(notice: Notice) -> Dialog:
    text = "Works out figures on one date's book and quotes. Members can then read their own."
    form = form_of(day=date_field(label="Date", initial=business_date.today()))
    return Dialog("Make an indicative run", text, _starts(jobs.indicate, notice), form)


def rehearse(notice: Notice) -> Dialog:
    assumptions = {"mid_bp": "mid (bp)", "fill_pct": "fill (%)", "cost_bp": "cost (bp)"}
    tenors = notice.risk.tenors if notice.gives_swaps else []
    fields: dict[str, forms.Field] = {
        f"{name}-{tenor}": decimal_field(
            label=f"{tenor} {label}", required=False, max_digits=10, decimal_places=6
        )
        for tenor in tenors
        for name, label in assumptions.items()
    }

    def perform(**given: Decimal | None) -> Outcome:
        assumed = {
            name: {t: given[f"{name}-{t}"] for t in tenors if given[f"{name}-{t}"] is not None}
            for name in assumptions
        }
        return _starts(jobs.rehearse, notice)(**assumed)

    text = "Runs the whole event on today's book, and books nothing."
    if tenors:
        text += (
            " Left empty, a mid is the market's basis, a fill is 100% and a cost is the most "
            "allowed."
        )
    return Dialog("Rehearse", text, perform, form_of(AssumptionsForm, **fields))


def send_elections(notice: Notice) -> Dialog:
    text = "Tells each broker which of its accounts are cash only."
    return Dialog("Send the election lists", text, lambda: elections.send_final_lists(notice.code))


def schedule(notice: Notice) -> Dialog:
    now, auctions = timetable.clock(), notice.auctions
    waiting = [each for each in auctions.current() if each.status(now) in timetable.UNOPENED]
    if not waiting:
        raise Refusal("Every auction has started.")

    def perform(chosen: list[str], opens_at: datetime, closes_at: datetime) -> str:
        windows.schedule(auctions.filter(pk__in=chosen), opens_at, closes_at)
        return "The window is set, and the bidders are told."

    form = form_of(
        WindowForm, chosen=ticks_field([(each.pk, each) for each in waiting], label="Auctions")
    )
    text = "Mid-setting opens only after the go, and a close-out only once the mids are fixed."
    return Dialog("Set the window", text, perform, form, "auctions")


def _abandon(notice: Notice, kind: str, title: str, text: str) -> Dialog:
    undecided = notice.auctions.current().filter(kind=kind, decided=False, failure="")
    if not (tenors := list(dict.fromkeys(undecided.values_list("tenor", flat=True)))):
        raise Refusal("Every such auction has been decided.")
    form = form_of(tenors=_buckets_field(tenors), reason=reason_field())
    return Dialog(
        title,
        text,
        lambda **given: failed_auctions.fail(notice.code, kind, **given),
        form,
        "auctions",
    )


def fail(notice: Notice) -> Dialog:
    text = "No bid counts: the bucket is 0% filled, and cash-only accounts receive their swaps."
    return _abandon(notice, Auction.Kind.CLOSE_OUT, "Fail the buckets", f"{text} This is final.")


def market_mid(notice: Notice) -> Dialog:
    text = "No quote counts and none crosses: the mid is the market's basis. This is final."
    return _abandon(notice, Auction.Kind.MID, "Use market mids", text)


def announce(notice: Notice) -> Dialog:
    def perform(to: str, text: str) -> str:
        notices.announce(notice.code, text, bidders_only=to == "bidders")
        return f"The {to} have been told."

    form = form_of(
        to=choice_field([("bidders", "The bidders"), ("members", "All members")]),
        text=prose_field(),
    )
    text = "It is emailed, and shows on the bidders' page at once."
    return Dialog("Send the message", text, perform, form, "auctions")


def publish(notice: Notice) -> Dialog:
    def perform(kind: str, publish_at: datetime | None) -> str:
        publication = publications.prepare(notice.code, kind, publish_at)
        return f"{publication}: public from {clock_time(publication.publish_at)}."

    form = form_of(
        kind=choice_field(Publication.Kind.choices),
        publish_at=moment_field(
            "Public from", required=False, help_text="Empty: as soon as allowed."
        ),
    )
    text = "The figures are fixed now, and appear on the public page and API at the time you set."
    return Dialog("Publish", text, perform, form, "publications")


def unpublish(notice: Notice) -> Dialog:
    def perform(kind: str) -> str:
        publications.withdraw(notice.code, kind)
        return "It will not be published."

    form = form_of(kind=choice_field(Publication.Kind.choices))
    return Dialog("Withdraw", "Stops it before its set time.", perform, form, "publications")


def recompute(notice: Notice) -> Dialog:
    text = "Works every result out again from its stored inputs, and compares the figures."
    return Dialog("Recompute", text, _starts(jobs.recompute, notice))


def export(notice: Notice) -> Dialog:
    def perform(kind: str, file_type: str) -> Outcome:
        return download(kind, ExportRequest(notice=notice.code), as_xlsx=file_type == "xlsx")

    offered = list(EXPORTS.items())[: None if notice.gives_swaps else 2]
    form = form_of(kind=choice_field(offered), file_type=file_type_field())
    return Dialog(
        "Download", "Bids are included only once their auction has closed.", perform, form
    )


DIALOGS: dict[str, Callable[[Notice], Dialog]] = {
    "allocate": allocate,
    "go": decide,
    "fix-mids": fix_mids,
    "clear": clear_buckets,
    "compensate": compensate,
    "register": register,
    "indicative": indicative,
    "rehearse": rehearse,
    "send-elections": send_elections,
    "schedule": schedule,
    "fail": fail,
    "market-mid": market_mid,
    "announce": announce,
    "publish": publish,
    "unpublish": unpublish,
    "recompute": recompute,
    "export": export,
}
