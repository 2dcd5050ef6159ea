"""The terms of a notice, and the rules that they must keep whatever the book holds."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

from dateutil.relativedelta import relativedelta

from backoffice.errors import NotFound, Refusal
from clearing.money import minor_unit
from pricing import Tenor

MANIFEST_ERROR_BP = Decimal(10)
EXPECTED_THRESHOLD = Decimal(10**12)


@dataclass(frozen=True)
class CapRange:
    """Where the gross client cap may be set, for a net of at most `up_to` (None: any size)."""

    low_bp: Decimal
    high_bp: Decimal
    up_to: Decimal | None = None


@dataclass(frozen=True)
class Bucket:
    tenor: str
    rounding: Decimal
    gross_client_cap_bp: Decimal
    mid_size: Decimal
    cap_ranges: tuple[CapRange, ...] = ()

    def cap_breach(self, net: Decimal) -> str:
        """Why the cap breaks the range published for a net of this size, or nothing."""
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

    @property
    def tenors(self) -> list[str]:
        return [bucket.tenor for bucket in self.buckets]

    def bucket(self, tenor: str) -> Bucket:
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
    code: str
    old_index: str
    new_index: str
    valuation_date: date
    effective_date: date
    carry_to_payment_date: bool = False
    risk: RiskTerms | None = None


def check_dates(terms: NoticeTerms) -> None:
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
    unit = minor_unit(currency)
    for bucket in terms.risk.buckets if terms.risk else ():
        if bucket.rounding % unit or bucket.mid_size % unit:
            raise Refusal(f"The {bucket.tenor} rounding and mid_size must be whole {currency}.")
