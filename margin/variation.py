"""Works out a close's variation margin, price alignment, coupons and fees, and posts them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Count, Sum

from backoffice.bulk import copy_rows
from backoffice.errors import Refusal
from clearing import ledger
from clearing.ledger import Posting
from clearing.models import Entry, Valuation, ValuationRun
from clearing.money import minor_unit
from margin.alignment import accrual, price_alignment
from margin.models import Variation, VariationRun
from margin.payments import Compensation, Holding, compensation_held, fees_due
from margin.requirements import ZERO
from margin.value_dates import value_date
from pricing import Conventions, Market, cash_product

# The column of a line that each kind of ledger entry comes from.
KINDS = {
    "variation_margin": Entry.Kind.VARIATION_MARGIN,
    "price_alignment": Entry.Kind.PRICE_ALIGNMENT,
    "coupons": Entry.Kind.COUPON,
    "fees": Entry.Kind.FEE,
}
COLUMNS = (
    *("run_id", "account_id", "currency", "contracts", "previous_value", "value", "value_date"),
    *KINDS,
)
# In minor units: the house's remainder may be this, and one more for each contract.
ROUNDING_ALLOWANCE = 10_000


def last_close() -> date | None:
    return VariationRun.objects.order_by("date").values_list("date", flat=True).last()


def closing_values(close: date | None) -> dict[Holding, Decimal]:
    """As they were margined. A quote corrected later reaches the next close, and not this."""
    lines = Variation.objects.filter(run=close).exclude(value=0)
    rows = lines.values_list("account", "currency", "value")
    return {(account, currency): value for account, currency, value in rows}


def accruals(market: Market, since: date | None, held: Iterable[Holding]) -> dict[str, Fraction]:
    """For each currency held, on the index that discounts it on the market's date."""
    conventions, accrued = market.conventions, {}
    for currency in sorted({currency for _, currency in held}):
        index = conventions.index(market.discounting[cash_product(currency).discount_currency])
        calendar = conventions.calendar(index.publication_calendar)
        fixings = market.fixings.get(index.name, {})
        accrued[currency] = accrual(index, calendar, fixings, since or market.date, market.date)
    return accrued


def post_variation(
    valuation: ValuationRun, market: Market, since: date | None, coupons: Mapping[Holding, Decimal]
) -> VariationRun:
    """Call inside a transaction, with the book closed."""
    day = valuation.date
    lines = list(_lines(valuation, market, since, coupons))
    _refuse_imbalance(lines, since)
    postings = [
        Posting(line.account_id, str(kind), line.currency, getattr(line, column), line.value_date)
        for line in lines
        for column, kind in KINDS.items()
    ]
    journal = ledger.post(f"margin:{day}", f"Close of {day}", postings, Entry.House.ROUNDING)
    run = VariationRun.objects.create(date=day, since=since, valuation=valuation, journal=journal)
    copy_rows(Variation, COLUMNS, ([getattr(line, name) for name in COLUMNS] for line in lines))
    if moved := list(redated(compensation_held(since), day, market.conventions)):
        description = f"Close of {day}: variation margin dated with cash compensation"
        ledger.post(f"margin:{day}:compensation", description, moved, Entry.House.ROUNDING)
    return run


def redated(held: Iterable[Compensation], day: date, conventions: Conventions) -> Iterator[Posting]:
    """Brings forward the variation margin that a cash compensation contract gives back.

    Its value is received as margin, and is owed back when it pays. Left to the close of its payment
    date, that debt would settle a day after the payment, and the account's cash would jump.
    """
    kind = str(Entry.Kind.VARIATION_MARGIN)
    for account, currency, amount, payment_date, is_new in held:
        if is_new:
            yield Posting(account, kind, currency, -amount, payment_date)
        if payment_date <= day:
            yield Posting(account, kind, currency, amount, value_date(conventions, currency, day))


def _lines(
    valuation: ValuationRun, market: Market, since: date | None, coupons: Mapping[Holding, Decimal]
) -> Iterator[Variation]:
    """Sums by account, so contracts that ended or opened since the last close need no matching."""
    day = valuation.date
    stored = Valuation.objects.filter(run=valuation).values_list("account", "currency")
    values = {(a, c): rest for a, c, *rest in stored.annotate(Count("contract"), Sum("npv"))}
    previous, fees = closing_values(since), fees_due(day, since)
    accrued = accruals(market, since, previous)
    holdings = sorted({*values, *previous, *coupons, *fees})
    paid_on = {c: value_date(market.conventions, c, day) for c in {c for _, c in holdings}}
    for holding in holdings:
        account, currency = holding
        contracts, value = values.get(holding, (0, ZERO))
        before = previous.get(holding, ZERO)
        yield Variation(
            run_id=day,
            account_id=account,
            currency=currency,
            contracts=contracts,
            previous_value=before,
            value=value,
            variation_margin=value - before,
            price_alignment=price_alignment(before, accrued.get(currency, Fraction()), currency),
            coupons=coupons.get(holding, ZERO),
            fees=fees.get(holding, ZERO),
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
        if abs(amount) > (ROUNDING_ALLOWANCE + contracts[currency]) * minor_unit(currency):
            raise Refusal(
                f"The accounts' amounts add up to {amount:,} {currency}, which is more than "
                "rounding. Nothing was posted. Run `novate verify` to find the cause."
            )
