"""Works out a close's variation margin, price alignment, coupons and fees, and posts them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Sum

from backoffice.bulk import copy_rows
from backoffice.errors import Refusal
from clearing.models import Entry, Valuation, ValuationRun
from clearing.operations import ledger
from clearing.operations.ledger import Posting
from clearing.readers.rounding import blending_allowance
from clearing.rules.money import minor_unit
from margin.models import Variation, VariationRun
from margin.readers.alignment_rates import Alignment
from margin.readers.cash_compensation import redated_margin
from margin.readers.closes import closing_values
from margin.readers.payments import Holding, Payments
from margin.readers.requirements import ZERO
from margin.rules.value_dates import value_date
from pricing import Market

# The column of a line that each kind of ledger entry comes from.
KINDS = {
    "variation_margin": Entry.Kind.VARIATION_MARGIN,
    "price_alignment": Entry.Kind.PRICE_ALIGNMENT,
    "coupons": Entry.Kind.COUPON,
    "fees": Entry.Kind.FEE,
}
COLUMNS = (
    *("run_id", "account_id", "currency", "contracts"),
    *("previous_value", "value", "left_out", "value_date"),
    *KINDS,
)
# In minor units: the house's remainder may be this, and one more for each contract.
ROUNDING_ALLOWANCE = 10_000


@dataclass(frozen=True)
class Settlement:
    """The coupons and fees of a close. `VariationRun` describes the dates and the count."""

    payments: Payments
    left_out: Mapping[Holding, Decimal]
    next_date: date
    final_through: date
    waiting: int


def post_variation(
    valuation: ValuationRun, market: Market, since: date | None, settlement: Settlement
) -> VariationRun:
    """Call inside a transaction, with the book closed."""
    day, previous = valuation.date, closing_values(since)
    alignment, paid = Alignment.find(market, since, previous), settlement.payments.postings()
    interest = alignment.amounts(previous)
    lines = list(_lines(valuation, market, previous, interest, settlement.left_out, paid))
    _refuse_imbalance(lines, since)
    postings = [
        Posting(line.account_id, str(KINDS[name]), line.currency, amount, line.value_date)
        for line in lines
        for name in ("variation_margin", "price_alignment")
        if (amount := getattr(line, name))
    ]
    journal = ledger.post(f"margin:{day}", f"Close of {day}", postings + paid, Entry.House.ROUNDING)
    moved = list(redated_margin(day, settlement.next_date, market.conventions))
    run = VariationRun.objects.create(
        date=day,
        since=since,
        valuation=valuation,
        journal=journal,
        next_date=settlement.next_date,
        final_through=settlement.final_through,
        waiting=settlement.waiting,
    )
    copy_rows(Variation, COLUMNS, ([getattr(line, name) for name in COLUMNS] for line in lines))
    settlement.payments.store(day)
    alignment.store(day)
    if moved:
        description = f"Close of {day}: variation margin dated with cash compensation"
        ledger.post(f"margin:{day}:compensation", description, moved, Entry.House.ROUNDING)
    return run


def _lines(
    valuation: ValuationRun,
    market: Market,
    previous: Mapping[Holding, Decimal],
    interest: Mapping[Holding, Decimal],
    left_out: Mapping[Holding, Decimal],
    paid: Sequence[Posting],
) -> Iterator[Variation]:
    """Sums by account, so contracts that ended or opened since the last close need no matching."""
    day = valuation.date
    stored = Valuation.objects.filter(run=valuation).values_list("account", "currency")
    values = {(a, c): rest for a, c, *rest in stored.annotate(Count("contract"), Sum("npv"))}
    payments: dict[Holding, dict[str, Decimal]] = {}
    for posting in paid:
        by_kind = payments.setdefault((posting.account_id or 0, posting.currency), {})
        by_kind[posting.kind] = by_kind.get(posting.kind, ZERO) + posting.amount
    holdings = sorted({*values, *previous, *interest, *payments})
    paid_on = {c: value_date(market.conventions, c, day) for c in {c for _, c in holdings}}
    for holding in holdings:
        account, currency = holding
        contracts, whole = values.get(holding, (0, ZERO))
        before, value = previous.get(holding, ZERO), whole - left_out.get(holding, ZERO)
        yield Variation(
            run_id=day,
            account_id=account,
            currency=currency,
            contracts=contracts,
            previous_value=before,
            value=value,
            left_out=whole - value,
            variation_margin=value - before,
            price_alignment=interest.get(holding, ZERO),
            coupons=payments.get(holding, {}).get(Entry.Kind.COUPON, ZERO),
            fees=payments.get(holding, {}).get(Entry.Kind.FEE, ZERO),
            value_date=paid_on[currency],
        )


def _refuse_imbalance(lines: Sequence[Variation], since: date | None) -> None:
    """The rounding account takes what rounding leaves over, and must not hide anything else."""
    earlier = Variation.objects.filter(run=since).values_list("currency").annotate(Sum("contracts"))
    contracts = Counter(dict(earlier))
    left: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        contracts[line.currency] += line.contracts
        left[line.currency] += sum(getattr(line, column) for column in KINDS)
    for currency, amount in left.items():
        excess = abs(amount) / minor_unit(currency) - ROUNDING_ALLOWANCE - contracts[currency]
        if excess > 0 and excess > blending_allowance(currency, since):
            raise Refusal(
                f"The accounts' amounts add up to {amount:,} {currency}, which is more than "
                "rounding. Nothing was posted. Run `novate verify` to find the cause."
            )
