"""What a close does for collateral: it pays interest and coupons, and redeems bonds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Min, Sum

from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Entry, Fixing
from clearing.operations import business_days, ledger
from clearing.readers.conventions import load_conventions
from margin.models import Bond, BondMovement, CollateralIncome, IncomeRun, MovementKind
from margin.operations.announcements import announce_overdue
from margin.operations.movements import COLLATERAL_LOCK, write_movements
from margin.readers.bonds import held_bonds, marks_on
from margin.readers.interest import interest_earned, months_due
from margin.rules.assets import Movement


@transaction.atomic
def service_collateral(next_date: date) -> str:
    """Post the interest of ended months and the coupons due by `next_date`, and redeem bonds.

    Each is done once, however often this is called. A month that lacks a fixing waits for a later
    close. It returns a summary for staff.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    announce_overdue()
    sentences = [*_pay_interest(today), *_pay_coupons(today, next_date), *_redeem(today)]
    sentences += [
        f"{isin} counts for nothing: {mark.objection}."
        for isin, mark in sorted(marks_on(today, held_bonds()).items())
        if mark.objection
    ]
    return " ".join(sentences) or "No interest, coupon or redemption is due."


def _pay_interest(today: date) -> Iterator[str]:
    for currency, month_end in list(months_due(today)):
        try:
            due = defaultdict(Decimal, interest_earned(currency, month_end))
        except Refusal as missing:
            yield f"Interest on {currency} for {month_end:%B %Y} waits for {missing}."
            continue
        paid = CollateralIncome.objects.filter(run__asset=currency, run__date=month_end)
        for account, amount in paid.values_list("account", "amount"):
            due[account] -= amount
        yield from _post(IncomeRun(asset=currency, date=month_end, currency=currency), due, today)


def _pay_coupons(today: date, next_date: date) -> Iterator[str]:
    """A coupon belongs to the accounts that held the bond as its date began."""
    last_paid = dict(IncomeRun.objects.values_list("asset").annotate(Max("date")))
    first_held = dict(BondMovement.objects.values_list("bond").annotate(Min("business_date")))
    for bond in Bond.objects.filter(isin__in=first_held).order_by("isin"):
        since = last_paid.get(bond.pk) or first_held[bond.pk]
        for day in bond.terms.coupon_dates(since, next_date):
            held = bond.movements.filter(business_date__lt=day).values_list("account")
            due = {key: bond.terms.coupon(total) for key, total in held.annotate(Sum("nominal"))}
            yield from _post(IncomeRun(asset=bond.pk, date=day, currency=bond.currency), due, today)


def _post(run: IncomeRun, due: Mapping[int, Decimal], today: date) -> Iterator[str]:
    calendar = load_conventions(today).currency_calendar(run.currency)
    run.business_date, run.value_date = today, calendar.adjust(max(run.date, today + timedelta(1)))
    run.last_fixing = Fixing.objects.aggregate(last=Max("pk"))["last"] or 0
    if amounts := {account: amount for account, amount in sorted(due.items()) if amount}:
        earlier = IncomeRun.objects.filter(asset=run.asset, date=run.date).count()
        kind = str(Entry.Kind.COLLATERAL_INCOME)
        run.journal = ledger.post(
            f"collateral-income:{run.asset}:{run.date}:{earlier}",
            str(run),
            (ledger.Posting(a, kind, run.currency, n, run.value_date) for a, n in amounts.items()),
            Entry.House.COLLATERAL_INCOME,
        )
    run.save()
    lines = (CollateralIncome(run=run, account_id=a, amount=n) for a, n in amounts.items())
    CollateralIncome.objects.bulk_create(lines, batch_size=5000)
    if amounts:
        audit.record("collateral.income-posted", run, accounts=len(amounts))
        yield f"{run}: {sum(amounts.values()):,} {run.currency}."


def _redeem(today: date) -> Iterator[str]:
    """The proceeds stay with the house as cash collateral, so no account loses cover."""
    for bond in Bond.objects.filter(isin__in=held_bonds(), maturity_date__lte=today):
        held = bond.movements.values_list("account").annotate(held=Sum("nominal")).exclude(held=0)
        movements = [
            Movement(f"redemption:{bond}:{today}:{account}:{asset}", account, asset, sign * nominal)
            for account, nominal in held.order_by("account")
            for asset, sign in ((bond.isin, -1), (bond.currency, 1))
        ]
        write_movements(movements, MovementKind.REDEMPTION, f"{bond} is redeemed")
        yield f"{bond} has matured, and is now cash collateral."
