"""The terms of a notice, and the rules that they must keep whatever the book holds."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Self

from dateutil.relativedelta import relativedelta

from auctions.rules.close_out import Position
from backoffice.errors import NotFound, Refusal
from clearing.rules.money import minor_unit
from pricing import TERM, Family, Tenor, discount_currency

MANIFEST_ERROR_BP = Decimal(10)
EXPECTED_THRESHOLD = Decimal(10**12)
SHORTEST_BUCKET = Tenor.parse("1W")


class Method(StrEnum):
    """How the risk that the pairs compensate is measured."""

    LADDER_DIFFERENCE = "ladder-difference"
    FIXED_FLOWS = "fixed-flows"

    @property
    def label(self) -> str:
        return self.replace("-", " ")

    def explain(self, old_index: str, new_index: str) -> str:
        """What one delta of the ladder means, in a sentence for members."""
        move = f"when that {new_index} quote rises by one basis point"
        if self is Method.FIXED_FLOWS:
            return (
                f"The change in the value of the future payments, held fixed and discounted on "
                f"{new_index}, {move}."
            )
        return (
            f"The change in value {move} and every curve is refitted: with discounting on "
            f"{new_index}, less the same with discounting on {old_index}."
        )


DEFAULT_METHOD = Method.LADDER_DIFFERENCE


@dataclass(frozen=True)
class CapRange:
    """Where the gross client cap may be set, for a net of at most `up_to` (None: any size)."""

    low_bp: Decimal
    high_bp: Decimal
    up_to: Decimal | None = None


@dataclass(frozen=True)
class Bucket:
    """One maturity at which pairs are given, with its rounding unit and its auctions' terms."""

    tenor: str
    rounding: Decimal
    gross_client_cap_bp: Decimal
    mid_size: Decimal
    cap_ranges: tuple[CapRange, ...] = ()
    bid_offer_limit_bp: Decimal | None = None

    def position(self, net: Decimal, gross: Decimal) -> Position:
        """What the close-out auction sells in this bucket, with the limits on its prices."""
        return Position(net, gross, self.gross_client_cap_bp, self.bid_offer_limit_bp)

    def position_of(self, notionals: Iterable[Decimal]) -> Position:
        """The `position` that the cash-only accounts' notionals add up to."""
        return Position.of(notionals, self.gross_client_cap_bp, self.bid_offer_limit_bp)

    def cap_breach(self, net: Decimal) -> str:
        """Say why the cap is outside the range for a net of this size, or return "" if not."""
        if not self.cap_ranges:
            return ""
        band = next((b for b in self.cap_ranges if b.up_to is None or abs(net) <= b.up_to), None)
        if band is None:
            return f"No {self.tenor} cap range covers a net of {abs(net):,.0f}."
        if band.low_bp <= self.gross_client_cap_bp <= band.high_bp:
            return ""
        return (
            f"The {self.tenor} gross client cap of {self.gross_client_cap_bp} bp is outside the "
            f"range for a net of {abs(net):,.0f}, which is {band.low_bp} to {band.high_bp} bp."
        )


@dataclass(frozen=True)
class RiskTerms:
    """The part of a notice that gives swaps as well as cash. Buckets run shortest first."""

    election_cutoff: date
    portfolio_date: date
    buckets: tuple[Bucket, ...]
    bidders: tuple[str, ...] = ()
    bidder_cutoff: date | None = None
    manifest_error_bp: Decimal = MANIFEST_ERROR_BP
    expected_threshold: Decimal = EXPECTED_THRESHOLD
    expected_quarter: str = ""
    market_close: time = time(17)
    # None until the notice is issued, if its author named no method.
    method: Method | None = None

    @property
    def tenors(self) -> list[str]:
        return [bucket.tenor for bucket in self.buckets]

    def bucket(self, tenor: str) -> Bucket:
        """Return the bucket of a tenor, however that is spelt, or raise `NotFound`."""
        for bucket in self.buckets:
            if bucket.tenor == str(Tenor.parse(tenor)):
                return bucket
        raise NotFound(f"There is no {tenor} bucket. Choose from: {', '.join(self.tenors)}.")

    @property
    def last_day_to_register(self) -> date:
        return self.bidder_cutoff or self.portfolio_date

    @property
    def quarter(self) -> tuple[date, date]:
        """When new business counts towards the threshold: unless set, the last full quarter."""
        if self.expected_quarter:
            year, number = map(int, self.expected_quarter.split("-Q"))
        else:
            earlier = self.election_cutoff - relativedelta(months=3)
            year, number = earlier.year, (earlier.month + 2) // 3
        first = date(year, 3 * number - 2, 1)
        return first, first + relativedelta(months=3) - timedelta(days=1)


@dataclass(frozen=True)
class NoticeTerms:
    """What a notice says. With `risk` it gives swaps as well as cash, and without it cash only."""

    code: str
    old_index: str
    new_index: str
    valuation_date: date
    effective_date: date
    carry_to_payment_date: bool = False
    risk: RiskTerms | None = None
    # The families that are compensated, or None for all of them.
    families: tuple[Family, ...] | None = None

    @property
    def method(self) -> Method | None:
        """How the pairs are measured; None for a notice that gives cash only."""
        return (self.risk.method or DEFAULT_METHOD) if self.risk else None

    def coverage(self, currency: str) -> str:
        """Tell members which contracts are compensated. `currency` is that of the two indices."""
        covers_pesos = discount_currency("MXN") == currency
        pesos = f" MXN swaps are discounted on {self.old_index} too." if covers_pesos else ""
        if self.families is None:
            return f"Every contract discounted on {self.old_index} is compensated.{pesos}"
        names = ", ".join(family.plural for family in self.families)
        return (
            f"Only these are compensated: {names}. Other contracts discounted on "
            f"{self.old_index} are switched without compensation.{pesos}"
        )

    def summary(self, currency: str) -> str:
        """Describe a new notice for members. `currency` is that of the two indices."""
        text = (
            f"{self.new_index} replaces {self.old_index} for discounting and price alignment from "
            f"{self.effective_date}. Cash compensation is set on {self.valuation_date}. "
            f"{self.coverage(currency)}"
        )
        if risk := self.risk:
            text += (
                f" Compensating swaps are set on the book of {risk.portfolio_date}, by the "
                f"{self.method} method. Client accounts may elect cash only until "
                f"{risk.election_cutoff}, and bidders may register until "
                f"{risk.last_day_to_register}."
            )
        return text

    def with_default(self, method: Method) -> Self:
        """These terms, with this method if they give swaps and name none of their own."""
        if self.risk is None or self.risk.method:
            return self
        return replace(self, risk=replace(self.risk, method=method))


def is_compensated(
    paid_in: str, family: str, currency: str, families: Collection[str] | None
) -> bool:
    """Say whether a notice for `currency` and `families` covers a product settled in `paid_in`."""
    return discount_currency(paid_in) == currency and (families is None or family in families)


def check_dates(terms: NoticeTerms) -> None:
    """Refuse terms whose cut-offs, portfolio, valuation and effective dates are out of order."""
    if terms.effective_date <= terms.valuation_date:
        raise Refusal("effective_date must be after valuation_date.")
    if risk := terms.risk:
        if risk.portfolio_date > terms.valuation_date:
            raise Refusal("risk.portfolio_date must not be after valuation_date.")
        if risk.election_cutoff > risk.portfolio_date:
            raise Refusal("risk.election_cutoff must not be after risk.portfolio_date.")
        if risk.last_day_to_register > terms.valuation_date:
            raise Refusal("risk.bidder_cutoff must not be after valuation_date.")


def check_sizes(terms: NoticeTerms, currency: str) -> None:
    """Refuse a bucket shorter than a week, or with a size that cannot be paid in `currency`."""
    unit = minor_unit(currency)
    for bucket in terms.risk.buckets if terms.risk else ():
        if (tenor := Tenor.parse(bucket.tenor)) == TERM or tenor < SHORTEST_BUCKET:
            raise Refusal(f"{tenor} cannot be a bucket. Give a swap's length, of a week or more.")
        if bucket.rounding % unit or bucket.mid_size % unit:
            raise Refusal(f"The {bucket.tenor} rounding and mid_size must be whole {currency}.")
