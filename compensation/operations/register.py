"""Books the pairs and the cash and switches the discount index, in one transaction."""

from collections.abc import Sequence

from django.db import transaction

from backoffice import progress
from backoffice.models import Approval
from clearing.models import Contract, Event
from clearing.operations import booking
from clearing.operations.booking import Change
from clearing.operations.discounting import switch_discounting
from clearing.operations.terms import terms_ids
from clearing.readers.conventions import load_conventions
from clearing.rules.contracts import NewContract
from clearing.rules.postings import Posting
from compensation.models import Notice, Pair, Run
from compensation.operations import steps
from compensation.readers import obstacles
from compensation.readers.results import required_run
from compensation.readers.stages import Stage, Step
from compensation.rules import pairs

MARKET_DATA_LOCKS = ("fixings", "quotes")


@transaction.atomic
def run(code: str, approval: Approval | None = None) -> str:
    """Book the pairs and cash of the notice `code`, switch the index, and tell the members.

    This is final. `approval` is the request that a second person agreed to, if there was one.
    """
    notice, today = steps.hold(code, shared=MARKET_DATA_LOCKS)
    if notice.stage == Stage.REGISTERED:
        return f"{notice} is already registered."
    obstacles.refuse_if(obstacles.to_register(notice, today))
    compensation = required_run(notice, Step.COMPENSATE)
    progress.step("Registering pairs")
    swaps = _contracts_of(notice, list(compensation.pair_set.order_by("pk")))
    changes = [Change(Event.Kind.RATE_CHANGE, opens=swaps, reference=code)] if swaps else []
    booked = booking.book(changes)
    progress.step("Registering cash")
    if payments := payments_of(compensation):
        booked.append(booking.book_cash(f"rate-change:{code}", f"Rate change {code}", payments))
    switch_discounting(notice.currency, notice.new_index, notice.effective_date)
    events = [each.event_id for each in booked]
    steps.record(notice, Step.REGISTER, approval=approval, events=events)
    steps.move_to(notice, Stage.REGISTERED)
    switch = f"{notice.currency} is discounted on {notice.new_index} from {notice.effective_date}."
    steps.tell_members(notice, "Registered", f"Your compensation is registered. {switch}")
    return f"Registered {len(swaps) // 2:,} pairs and {len(payments):,} cash amounts. {switch}"


def _contracts_of(notice: Notice, held: Sequence[Pair]) -> list[NewContract]:
    day = notice.valuation_date
    conventions = load_conventions(day)
    swaps = {
        kind: pairs.swaps(notice.terms, conventions, day, *kind)
        for kind in {(pair.tenor, pair.spread_bp) for pair in held}
    }
    terms = terms_ids(swap.product for both in swaps.values() for swap in both)
    return [
        NewContract(
            account_id=pair.account_id,
            terms_id=terms[swap.product],
            effective_date=swap.effective_date,
            maturity_date=swap.maturity_date,
            notional=swap.sign * pair.notional,
            fixed_rate=pair.fixed_rate,
            origin=Contract.Origin.PAIR.value,
        )
        for pair in held
        for swap in swaps[pair.tenor, pair.spread_bp]
    ]


def payments_of(compensation: Run) -> list[Posting]:
    """Return the ledger postings that pay the cash amounts of a run of `compensate`."""
    return [
        Posting(cash.account_id, cash.kind, cash.currency, cash.amount, cash.payment_date)
        for cash in compensation.cashamount_set.order_by("pk")
    ]
