"""What `novate verify` checks in margin and collateral."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from backoffice.bulk import fetch
from backoffice.verification import MOST_SHOWN, invariant, rows_in_breach
from clearing.models import Account, Entry, Valuation
from clearing.readers.business_date import latest_day
from clearing.readers.cancellations import cancelled_contracts
from margin.models import (
    BondMovement,
    CallPayment,
    CollateralIncome,
    CollateralMovement,
    ContractPayment,
    MovementKind,
    Variation,
    VariationRun,
)
from margin.readers.closes import carried_values, last_unrecorded_close
from margin.readers.credit import misstated_pools
from pricing.valuation.instalments import FEE_LEG

# Each close was verified in its turn and cannot change, so years of them are not read every night.
CLOSES_CHECKED = 5
# The kind of ledger entry that each amount of a close is posted as.
KINDS = {
    "variation_margin": Entry.Kind.VARIATION_MARGIN,
    "price_alignment": Entry.Kind.PRICE_ALIGNMENT,
    "coupons": Entry.Kind.COUPON,
    "fees": Entry.Kind.FEE,
}

NOT_CARRIED_OVER = """
    SELECT account_id, currency, date, sum(value) FROM (
        SELECT account_id, currency, run_id, previous_value FROM margin_variation
        WHERE run_id = ANY(%(closes)s::date[])
        UNION ALL
        SELECT account_id, currency, later.date, -value
        FROM margin_variation JOIN margin_variationrun later ON later.since = run_id
        WHERE later.date = ANY(%(closes)s::date[])
    ) carried (account_id, currency, date, value)
    GROUP BY account_id, currency, date HAVING sum(value) <> 0
"""
NOT_RECORDED_BY_CONTRACT = f"""
    SELECT account_id, currency, run_id
    FROM (SELECT * FROM margin_variation WHERE run_id = ANY(%(closes)s::date[])) line FULL JOIN (
        SELECT run_id, account_id, currency, sum(amount) FILTER (WHERE leg <> {FEE_LEG}),
            sum(amount) FILTER (WHERE leg = {FEE_LEG})
        FROM margin_contractpayment WHERE run_id = ANY(%(closes)s::date[]) GROUP BY 1, 2, 3
    ) paid (run_id, account_id, currency, on_legs, in_fees) USING (run_id, account_id, currency)
    JOIN margin_variationrun run ON run.date = run_id AND next_date IS NOT NULL
    WHERE (coupons, fees) IS DISTINCT FROM (coalesce(on_legs, 0), coalesce(in_fees, 0))
"""


@invariant("Variation margin follows on from the last close")
def variation_follows_on() -> Iterator[str]:
    closes = _recent_closes()
    gaps = {tuple(key): gap for *key, gap in fetch(NOT_CARRIED_OVER, {"closes": closes})}
    for close, since in VariationRun.objects.filter(date__in=closes).values_list("date", "since"):
        for holding, amount in carried_values(since).items():
            gaps[*holding, close] = gaps.get((*holding, close), 0) - amount
    for (account, currency, close), gap in gaps.items():
        if gap:
            yield (
                f"{_code(account)} in {currency} began the close of {close} at {gap:,} more than "
                "it ended the one before"
            )
    last = VariationRun.objects.select_related("valuation").order_by("date").last()
    if last is None or last.valuation.pruned:
        return
    margined = _totals(last.lines.all(), Sum("value") + Sum("left_out"))
    valued = _totals(Valuation.objects.filter(run=last.valuation_id), Sum("npv"))
    for holding in sorted({*margined, *valued}):
        account, currency = holding
        if gap := margined.get(holding, 0) - valued.get(holding, 0):
            yield (
                f"{_code(account)} in {currency} was last margined at {gap:,} more than its "
                "contracts' value"
            )


@invariant("The ledger holds each close's amounts")
def closes_are_posted() -> Iterator[str]:
    closes = _recent_closes()
    for account, currency, close in fetch(NOT_RECORDED_BY_CONTRACT, {"closes": closes}):
        yield (
            f"the {currency} coupons and fees of {_code(account)} at the close of {close} differ "
            "from those of its contracts"
        )
    for close, account, currency in _not_in_the_ledger(closes):
        yield (
            f"the {currency} entries of {_code(account)} at the close of {close} differ from its "
            "margin, coupons and fees"
        )


@invariant("Cancelled contracts have given back their payments")
def cancellations_are_refunded() -> Iterator[str]:
    """What release 0.1.0 paid has no record, so nor is its return counted."""
    if not (closes := _recent_closes()):
        return
    since = VariationRun.objects.get(date=closes[-1]).since
    paid = ContractPayment.objects.filter(
        contract__in=cancelled_contracts(since, closes[0]),
        record_date__gt=last_unrecorded_close() or date.min,
    )
    totals = paid.values_list("contract", "currency").annotate(kept=Sum("amount"))
    for contract, currency, kept in totals.exclude(kept=0).order_by("contract"):
        yield f"contract {contract} was cancelled, and has kept {kept:,} {currency}"


@invariant("Collateral agrees with the ledger")
def collateral_agrees() -> Iterator[str]:
    entries = Entry.objects.filter(kind=Entry.Kind.COLLATERAL, account__isnull=False)
    moved = _totals(CollateralMovement.objects.all(), Sum("amount"))
    posted = _totals(entries, -Sum("amount"))
    # The bank may take back cash that has since been withdrawn or replaced.
    returns = CollateralMovement.objects.filter(kind=MovementKind.RETURN)
    may_be_overdrawn = set(returns.values_list("account", "currency"))
    for holding in sorted({*moved, *posted}):
        account, currency = holding
        by_movements, by_ledger = moved.get(holding, 0), posted.get(holding, 0)
        if by_movements != by_ledger or (by_movements < 0 and holding not in may_be_overdrawn):
            yield (
                f"{_code(account)} holds {by_movements:,} {currency} by its movements, and "
                f"{by_ledger:,} by the ledger"
            )


@invariant("Every shortfall of margin was called")
def shortfalls_are_called() -> Iterator[str]:
    return rows_in_breach(
        "{} was {:,} {} short on {}",
        """SELECT name, initial_margin + loss - collateral, currency, date
        FROM margin_requirement requirement
        JOIN margin_marginrun run ON run.id = run_id
        LEFT JOIN margin_margincall call ON requirement_id = requirement.id
        WHERE initial_margin + loss > collateral
            AND (shortfall <> initial_margin + loss - collateral
                OR call.amount IS DISTINCT FROM shortfall AND NOT EXISTS (
                    SELECT FROM margin_requirement dollars
                    JOIN margin_margincall ON requirement_id = dollars.id AND in_dollars
                    WHERE dollars.run_id = run.id AND dollars.account_id = requirement.account_id
                ))""",
    )


@invariant("No account has given back more of a bond than it held")
def bonds_are_held() -> Iterator[str]:
    totals = BondMovement.objects.values_list("account__code", "bond").annotate(held=Sum("nominal"))
    for code, isin, held in totals.filter(held__lt=0):
        yield f"{code} holds {held:,} of {isin}"


@invariant("Collateral holds what the bank has paid on calls")
def paid_calls_are_held() -> Iterator[str]:
    moved = CollateralMovement.objects.filter(kind__in=(MovementKind.CALL, MovementKind.RETURN))
    held = _totals(moved, Sum("amount"))
    payments = CallPayment.objects.values_list("call__requirement__account", "request__currency")
    paid = {(key, currency): n for key, currency, n in payments.annotate(n=-Sum("request__paid"))}
    for key, currency in sorted({*held, *paid}):
        if gap := held.get((key, currency), 0) - paid.get((key, currency), 0):
            yield f"{_code(key)} holds {gap:,} {currency} more than the bank has paid on its calls"


@invariant("Collateral's income agrees with the ledger")
def income_agrees() -> Iterator[str]:
    entries = Entry.objects.filter(kind=Entry.Kind.COLLATERAL_INCOME, account__isnull=False)
    posted = _totals(entries, Sum("amount"))
    earned = _totals(CollateralIncome.objects.annotate(currency=F("run__currency")), Sum("amount"))
    for key, currency in sorted({*posted, *earned}):
        if gap := posted.get((key, currency), 0) - earned.get((key, currency), 0):
            yield f"{_code(key)} was posted {gap:,} {currency} more than its collateral earned"


def _recent_closes() -> list[date]:
    dates = VariationRun.objects.order_by("-date").values_list("date", flat=True)
    return list(dates[:CLOSES_CHECKED])


def _not_in_the_ledger(closes: list[date]) -> list[tuple[date, int, str]]:
    """Each close, account and currency whose line and entries differ. The database compares."""
    close_of = dict(VariationRun.objects.filter(date__in=closes).values_list("journal", "date"))
    lines = Variation.objects.filter(run__in=closes).values_list(
        "run__journal", "account", "currency", *KINDS
    )
    sums = {name: Sum("amount", filter=Q(kind=kind), default=0) for name, kind in KINDS.items()}
    entries = Entry.objects.filter(journal__in=list(close_of), account__isnull=False)
    posted: QuerySet[Any] = entries.values_list("journal", "account", "currency").annotate(**sums)
    unposted = lines.exclude(**dict.fromkeys(KINDS, 0)).difference(posted)
    differing = [*unposted[: MOST_SHOWN + 1], *posted.difference(lines)[: MOST_SHOWN + 1]]
    return sorted({(close_of[journal], key, currency) for journal, key, currency, *_ in differing})


def _totals(rows: QuerySet[Any], total: Any) -> dict[tuple[int, str], Decimal]:
    """The total of the rows for each account and currency."""
    found = rows.values_list("account", "currency").annotate(total=total)
    return {(account, currency): amount for account, currency, amount in found}


def _code(account: int) -> str:
    return Account.objects.get(pk=account).code


@invariant("The credit check's running risk agrees with the book")
def running_risk_is_true() -> Iterator[str]:
    """A close values the book itself, and the next day starts afresh."""
    if (day := latest_day()) and not day.closing:
        yield from misstated_pools(day.date)
