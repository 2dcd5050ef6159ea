"""Posts adjustments, which the day's close pays with the rest of the ledger."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.discovery import answers_to
from backoffice.errors import Refusal
from backoffice.loading import Loaded
from clearing import signals
from clearing.models import Adjustment
from clearing.operations import business_days, ledger
from clearing.readers.adjustments import posted_adjustments
from clearing.readers.conventions import load_conventions
from clearing.readers.directory import account_ids_by_code
from clearing.readers.discounting import discounting_on
from clearing.readers.statuses import closed_accounts
from clearing.rules.adjustments import NewAdjustment, net_payments, objections, postings
from clearing.rules.market_changes import first_lines
from pricing import cash_product


class AdjustmentsRefused(Refusal):
    """Holds each fault's position, field and cause, so that a loader can name each row."""

    def __init__(self, faults: Sequence[tuple[int, str, str]]) -> None:
        self.faults = faults
        lines = (f"{field.replace('_', ' ').capitalize()}: {cause}." for _, field, cause in faults)
        super().__init__("\n".join(lines))


@transaction.atomic
def adjust(adjustments: Sequence[NewAdjustment]) -> Loaded:
    """Post all the new adjustments or none, each as a journal, and return how many were new.

    One that is already posted is skipped. It raises `AdjustmentsRefused` for an account that is
    unknown or closed, an amount that cannot be paid, and a reference that is used for another
    adjustment. It is also refused during a close. The result's notes name each account that is to
    pay far beyond its cover.
    """
    today = business_days.hold_day("adjustments")
    accounts = account_ids_by_code(
        {code for each in adjustments for code in (each.from_account, each.to_account)}
    )
    new = _new_adjustments(adjustments, accounts, today)
    conventions = load_conventions(today)
    for each in new:
        value_date = conventions.currency_calendar(each.currency).advance(today, 1)
        # Both members see the description, so it names no account and gives no reason.
        journal = ledger.post(
            f"adjustment:{each.reference}",
            f"Adjustment {each.reference}",
            postings(each, accounts, value_date),
        )
        stored = Adjustment.objects.create(
            reference=each.reference,
            from_account_id=accounts.get(each.from_account),
            to_account_id=accounts.get(each.to_account),
            currency=each.currency,
            amount=each.amount,
            reason=each.reason,
            value_date=value_date,
            journal=journal,
        )
        audit.record("adjustment.posted", stored, **asdict(each))
    amounts = net_payments(new, accounts)
    remarks = answers_to(signals.adjustment_remarks_wanted, Adjustment, amounts=amounts, date=today)
    return Loaded(len(new), len(adjustments) - len(new), notes=first_lines(remarks, "such amounts"))


def _new_adjustments(
    adjustments: Sequence[NewAdjustment], accounts: dict[str, int], today: date
) -> list[NewAdjustment]:
    seen = posted_adjustments({each.reference for each in adjustments})
    closed, discounted = set(closed_accounts().values()), discounting_on(today)
    currencies = {each.currency for each in adjustments}
    settled = {each for each in currencies if cash_product(each).discount_currency in discounted}
    new, faults = [], []
    for position, each in enumerate(adjustments):
        if each.reference not in seen:
            faults += [(position, *found) for found in objections(each, accounts, closed, settled)]
            seen[each.reference] = each
            new.append(each)
        elif seen[each.reference] != each:
            faults.append((position, "reference", f"{each.reference} is another adjustment's"))
    if faults:
        raise AdjustmentsRefused(faults)
    return new
