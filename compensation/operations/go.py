"""The go or no-go decision."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from auctions.models import Auction
from auctions.operations import conduct
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import load_market, quotes_on
from compensation.models import Approval, Notice, Publication
from compensation.operations import runs
from compensation.operations.runs import Stage, Step
from compensation.operations.storing import position_in
from compensation.rules.official import check_buckets, market_basis
from compensation.rules.terms import Bucket, CapRange
from pricing import PricingError

CHECKS = {
    "testing": "Testing is complete, and what it found is fixed",
    "partners": "Infrastructure partners are ready",
    "people": "Key people are available",
    "technology": "No technology issue is live",
    "counterparty_risk": "No member is in or near default",
    "objections": "Neither supervisors nor users object",
}


def obstacles(notice: Notice, today: date) -> list[str]:
    if out_of_order := runs.order_obstacle(notice, Stage.GO):
        return [out_of_order]
    found = []
    if today > notice.valuation_date:
        found.append(f"The valuation date, {notice.valuation_date}, is past. Amend the notice.")
    index = discounting_on(notice.valuation_date).get(notice.currency)
    if index != notice.old_index:
        found.append(f"{notice.currency} is discounted on {index}, not {notice.old_index}.")
    under_way = Notice.objects.filter(currency=notice.currency, stage__in=runs.UNDER_WAY)
    if other := under_way.exclude(pk=notice.pk).first():
        found.append(f"{other} is already changing the {notice.currency} discount index.")
    if notice.gives_swaps:
        found += [runs.rerun_obstacle(notice, Step.ALLOCATE), *cap_breaches(notice)]
    return found


def cap_breaches(notice: Notice) -> list[str]:
    """Once ranges are public, those bind, whatever the notice has since been amended to say."""
    allocation = runs.required(notice, Step.ALLOCATE)
    public = notice.publications.public().filter(kind=Publication.Kind.CAP_RANGES).order_by("pk")
    buckets = notice.risk.buckets
    if published := public.last():
        buckets = tuple(_with_ranges(bucket, published.rows) for bucket in buckets)
    found = (each.cap_breach(position_in(allocation, each).net) for each in buckets)
    return [breach for breach in found if breach]


def _with_ranges(bucket: Bucket, rows: Iterable[Mapping[str, Any]]) -> Bucket:
    ranges = tuple(
        CapRange(Decimal(r["low_bp"]), Decimal(r["high_bp"]), r["up_to"] and Decimal(r["up_to"]))
        for r in rows
        if r["tenor"] == bucket.tenor
    )
    return replace(bucket, cap_ranges=ranges or bucket.cap_ranges)


@transaction.atomic
def run(code: str, checklist_confirmed: bool, approval: Approval | None = None) -> str:
    notice, today = runs.hold(code)
    if notice.has_reached(Stage.GO):
        return f"{notice} is already going ahead."
    lock(f"rate-change:{notice.currency}")
    runs.refuse_if(obstacles(notice, today))
    if not checklist_confirmed:
        checks = "\n".join(f"- {check}" for check in CHECKS.values())
        raise Refusal(f"Confirm these six checks with --confirm-checklist:\n{checks}")
    if notice.gives_swaps:
        _ready_mid_setting(notice, today)
    runs.record(notice, Step.GO, approval=approval, checks=dict.fromkeys(CHECKS, True))
    runs.move_to(notice, Stage.GO)
    text = f"The change goes ahead, with values set on {notice.valuation_date}."
    runs.tell_members(notice, "Go", text)
    return f"{notice} is going ahead."


def _ready_mid_setting(notice: Notice, today: date) -> None:
    """Quotes are flagged by their distance from the latest basis that the market has shown."""
    quoted_today = {notice.old_index, notice.new_index} <= quotes_on(today).keys()
    market = load_market(today if quoted_today else notice.risk.portfolio_date)
    basis = {tenor: market_basis(market, notice.terms, tenor) for tenor in notice.risk.tenors}
    try:  # Once the auctions start, the buckets cannot be amended.
        check_buckets(market, notice.terms, basis)
    except PricingError as error:
        raise Refusal(f"No official curve fits these buckets: {error}") from None
    terms = {
        each.tenor: {"size": each.mid_size, "reference_bp": basis[each.tenor]}
        for each in notice.risk.buckets
    }
    conduct.make_ready(notice.require_programme(), Auction.Kind.MID, terms)


@transaction.atomic
def postpone(code: str, reason: str, passed: Collection[str] = ()) -> str:
    """No-go: void every step, lift the freeze and keep the elections, until new dates are set."""
    notice, _ = runs.hold(code)
    if notice.stage == Stage.POSTPONED:
        return f"{notice} is already postponed."
    if notice.stage == Stage.REGISTERED:
        raise Refusal(f"{notice} is registered, which is final.")
    if not reason.strip():
        raise Refusal("A no-go needs a reason (--reason, on the command line).")
    runs.void_from(notice, Step.ALLOCATE, keep_windows=False)
    runs.withdraw_embargoed(notice)
    checks = {name: name in passed for name in CHECKS}
    runs.record(notice, Step.NO_GO, reason=reason, checks=checks)
    runs.move_to(notice, Stage.POSTPONED)
    text = "The change is postponed, and new dates will follow. Elections stand."
    runs.tell_members(notice, "No-go", text)
    return f"{notice} is postponed. Amend it with new dates to go on."
