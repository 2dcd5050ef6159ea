"""The go or no-go decision."""

from collections.abc import Collection
from datetime import date

from django.db import transaction

from auctions.models import Auction
from auctions.operations import programmes
from backoffice.errors import Refusal
from backoffice.locks import lock
from backoffice.models import Approval
from clearing.readers.market_data import load_market, quotes_on
from compensation.models import Notice
from compensation.operations import publications, steps
from compensation.readers import obstacles
from compensation.readers.stages import Stage, Step
from compensation.rules.go_decision import CHECKS
from compensation.rules.official import check_buckets, market_basis
from pricing import PricingError


@transaction.atomic
def run(code: str, checklist_confirmed: bool, approval: Approval | None = None) -> str:
    """Decide that the notice `code` goes ahead, let mid-setting take quotes, and tell the members.

    It is refused unless `checklist_confirmed` says that all six checks have passed. `approval` is
    the request that a second person agreed to, if there was one.
    """
    notice, today = steps.hold(code)
    if notice.has_reached(Stage.GO):
        return f"{notice} is already going ahead."
    lock(f"rate-change:{notice.currency}")
    obstacles.refuse_if(obstacles.to_go(notice, today))
    if not checklist_confirmed:
        checks = "\n".join(f"- {check}" for check in CHECKS.values())
        raise Refusal(f"Confirm these six checks with --confirm-checklist:\n{checks}")
    if notice.gives_swaps:
        _ready_mid_setting(notice, today)
    steps.record(notice, Step.GO, approval=approval, checks=dict.fromkeys(CHECKS, True))
    steps.move_to(notice, Stage.GO)
    text = f"The change goes ahead, with values set on {notice.valuation_date}."
    steps.tell_members(notice, "Go", text)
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
    programmes.make_ready(notice.require_programme(), Auction.Kind.MID, terms)


@transaction.atomic
def postpone(code: str, reason: str, passed: Collection[str] = ()) -> str:
    """Record a no-go for the notice `code`, which then waits to be amended with new dates.

    Every step so far is voided and the freeze is lifted, but elections stand. `passed` names the
    checks that did pass. It is refused without a reason, once an auction has started, and after
    registration.
    """
    notice, _ = steps.hold(code)
    if notice.stage == Stage.POSTPONED:
        return f"{notice} is already postponed."
    if notice.stage == Stage.REGISTERED:
        raise Refusal(f"{notice} is registered, which is final.")
    if not reason.strip():
        raise Refusal("A no-go needs a reason (--reason, on the command line).")
    steps.void_from(notice, Step.ALLOCATE, keep_windows=False)
    publications.withdraw_embargoed(notice)
    checks = {name: name in passed for name in CHECKS}
    steps.record(notice, Step.NO_GO, reason=reason, checks=checks)
    steps.move_to(notice, Stage.POSTPONED)
    text = "The change is postponed, and new dates will follow. Elections stand."
    steps.tell_members(notice, "No-go", text)
    return f"{notice} is postponed. Amend it with new dates to go on."
