"""Sets all that will be registered: cash from the valuation date's book, and the pairs."""

from django.db import transaction

from backoffice import progress
from compensation.models import Notice
from compensation.operations import quotes, run_rows, steps
from compensation.readers import obstacles
from compensation.readers.amounts import cash_amounts, holdings_of, value_on_both_curves
from compensation.readers.results import final_anyway, staleness
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Stage, Step
from compensation.rules.official import par_rate


@transaction.atomic
def run(code: str) -> str:
    """Store each contract's line and each account's cash and pairs, for the notice `code`.

    Nothing is booked, and the members are told. Until the notice is registered, running it again
    replaces amounts whose book or market has changed.
    """
    notice, today = steps.hold(code)
    previous = notice.run_of(Step.COMPENSATE)
    stale = staleness(previous)
    if previous and not stale:
        return f"{notice} is already compensated."
    if previous and notice.stage == Stage.REGISTERED:
        return f"{notice} is already compensated. {final_anyway(stale)}"
    obstacles.refuse_if(obstacles.to_compensate(notice, today))
    steps.void_from(notice, Step.COMPENSATE)
    quotes.carry_over_holidays(notice, notice.valuation_date)
    if notice.gives_swaps:
        snapshot = quotes.set_official_quotes(notice)
    else:
        snapshot = Snapshot.now(notice, notice.valuation_date)
    book, market, lines = value_on_both_curves(notice, snapshot)
    progress.step("Storing contract lines")
    done = steps.record(notice, Step.COMPENSATE, snapshot, contracts=len(book), carry=lines.carry)
    run_rows.store_lines(done, book, lines)
    amounts, held = cash_amounts(notice, book, lines), holdings_of(notice)
    run_rows.store_cash(done, amounts, market)
    rates = {tenor: par_rate(market, notice.old_index, tenor) for tenor in {h.tenor for h in held}}
    run_rows.store_pairs(done, held, rates)
    steps.move_to(notice, Stage.COMPENSATED)
    _tell_members(notice, is_replacement=previous is not None)
    summary = f"Set {len(amounts):,} cash amounts from {len(book):,} contracts"
    return f"{summary}, and {len(held):,} pairs." if notice.gives_swaps else f"{summary}."


def _tell_members(notice: Notice, is_replacement: bool) -> None:
    what = "pairs and cash amounts" if notice.gives_swaps else "cash amounts"
    text = f"Your {what} are ready to read"
    if is_replacement:
        text += ", and replace the earlier ones"
    text += f". They will be registered on {notice.effective_date}."
    steps.tell_members(notice, "Compensation set", text)
