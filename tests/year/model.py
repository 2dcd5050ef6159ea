"""Who is owed what and when, by the rulebook. It reads the script, and nothing of Novate's."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

from tests.year.amounts import Calculation, periods
from tests.year.calendars import Calendars
from tests.year.conventions import PAID_IN, minor_unit, to_money
from tests.year.deals import Deal

FEE = ("fee", 0)
RATE_STEP = Decimal("1e-10")
NEAR = timedelta(10)


@dataclass(eq=False)
class Contract:
    account: str
    trade_id: str
    deal: Deal
    notional: Decimal  # Positive receives fixed.
    rate: Decimal
    owed: frozenset  # The keys of the periods that it has yet to pay, and `FEE`.
    fee: Decimal = Decimal(0)
    fee_date: date | None = None
    cleared_on: date | None = None
    origin: str = "trade"
    is_live: bool = True

    @property
    def is_backload(self):
        return self.deal.trade_date < self.cleared_on


@dataclass(frozen=True)
class Payment:
    """One contract's fee, or its legs' net amount for one date."""

    account: str
    currency: str
    kind: str  # coupon or fee.
    amount: Decimal
    due: date  # The contractual date.
    fixed_on: date
    first_due: date  # The contractual date, had no holiday been declared.
    contract: Contract
    close: date | None = None
    value_date: date | None = None


@dataclass
class Expected:
    payments: list = field(default_factory=list)
    # By close and account, where all that the account has left to pay is near: those payments.
    last_payments: dict = field(default_factory=dict)
    # By day and account, for each account that was compressed: its notionals and rates after.
    replacements: dict = field(default_factory=dict)
    calendars: dict = field(default_factory=dict)  # As known at each close.
    unpaid: list = field(default_factory=list)  # Contracts that outlive the script.


def expect(script, market):
    model = Model(market)
    for day in script.days:
        model.live_through(day)
    model.expected.unpaid = model.contracts
    return model.expected


class Model:
    def __init__(self, market):
        self.market, self.calendars = market, Calendars()
        self.contracts, self.expected = [], Expected()
        self.today = None

    def live_through(self, day):
        self.today = day.date
        for holiday in day.holidays:
            self.calendars = self.calendars.after(holiday)
        for trade in day.trades:
            self._register(trade)
        for move in day.allocations:
            self._move(move, "allocation")
        for move in day.transfers:
            self._move(move, "transfer")
        if day.compression:
            self._compress(blending=day.compression == "blending")
        self._close()

    def _register(self, trade):
        """The parties to a backload have settled between themselves what was due up to today."""
        found = periods(trade.deal, self.calendars)
        owed = {key for key, period in found.items() if period.payment_date > self.today}
        if trade.fee_amount and trade.fee_date >= self.today:
            owed.add(FEE)
        for account, sign in (trade.fixed_receiver, 1), (trade.fixed_payer, -1):
            terms = trade.trade_id, trade.deal, sign * trade.notional, trade.rate, frozenset(owed)
            fee = sign * (trade.fee_amount or 0), trade.fee_date
            self.contracts.append(Contract(account, *terms, *fee, self.today))

    def _move(self, move, origin):
        [old] = [
            c
            for c in self.contracts
            if c.is_live and (c.account, c.trade_id) == (move.from_account, move.trade_id)
        ]
        whole, owed = abs(old.notional), self._end(old)
        if old.cleared_on == self.today:  # It only passed through, so today's fee goes too.
            owed, old.owed = owed | old.owed, frozenset()
        kept = whole - sum(notional for _, notional in move.parts)
        for account, notional in (*move.parts, (old.account, kept)):
            if notional:
                share = notional / whole
                sizes = {"notional": old.notional * share, "fee": old.fee * share}
                self._succeed(old, owed, account=account, origin=origin, **sizes)

    def _compress(self, blending):
        groups = defaultdict(list)
        for contract in self.contracts:
            remaining = self._remaining(contract)
            if contract.is_live and remaining and FEE not in remaining:
                groups[contract.account, contract.deal].append(contract)
        for (account, deal), group in groups.items():
            before = [(contract.notional, contract.rate) for contract in group]
            after, origin = netted(before), "netting"
            if blending and deal.blends and _is_better(blend := blended(after, deal), after):
                after, origin = blend, "blending"
            if _is_better(after, before):
                owed, *_ = [self._end(contract) for contract in group]
                for notional, rate in after:
                    self._succeed(group[0], owed, notional=notional, rate=rate, origin=origin)
                if sum(holder == account for holder, _ in groups) == 1:
                    self.expected.replacements[self.today, account] = Counter(after)

    def _end(self, contract):
        """It keeps what is due up to today. Gives the rest, which is its successors' to pay."""
        remaining = self._remaining(contract)
        contract.owed, contract.is_live = contract.owed - remaining, False
        return remaining

    def _succeed(self, old, owed, **changes):
        self.contracts.append(replace(old, owed=owed, is_live=True, **changes))

    def _remaining(self, contract):
        return frozenset(key for key in contract.owed if self._due(contract, key) > self.today)

    def _due(self, contract, key, calendars=None):
        if key == FEE:
            return contract.fee_date
        return periods(contract.deal, calendars or self.calendars)[key].payment_date

    def _close(self):
        """Pay all that is fixed, and due before the house next closes."""
        moves_on = {
            c: self.calendars[centre].advance(self.today, 1) for c, centre in PAID_IN.items()
        }
        next_date = min(moves_on.values())
        left, has_far_payments = defaultdict(list), set()
        for contract in self.contracts:
            for (due, _), keys in self._by_date(contract).items():
                if due > self.today + NEAR:
                    has_far_payments.add(contract.account)
                    continue
                payment = self._payment(contract, due, keys)
                if due <= next_date and payment.fixed_on <= self.today:
                    contract.owed -= keys
                    paid = replace(payment, close=self.today, value_date=moves_on[payment.currency])
                    self.expected.payments.append(paid)
                else:
                    left[contract.account].append(payment)
        for account in {contract.account for contract in self.contracts} - has_far_payments:
            self.expected.last_payments[self.today, account] = left[account]
        self.contracts = [contract for contract in self.contracts if contract.owed]
        self.expected.calendars[self.today] = self.calendars

    def _by_date(self, contract):
        """Legs that fall due together are netted before they are rounded. A fee stands alone."""
        together = defaultdict(set)
        for key in sorted(contract.owed):
            together[self._due(contract, key), key == FEE].add(key)
        return together

    def _payment(self, contract, due, keys):
        deal = contract.deal
        calculation = Calculation(deal, self.calendars, self.market)
        if keys == {FEE}:
            kind, amount = "fee", contract.fee
        else:
            found = periods(deal, self.calendars)
            for_one = sum(calculation.amount(found[key], contract.rate) for key in sorted(keys))
            kind, amount = "coupon", contract.notional * for_one
        first_due = self._due(contract, min(keys), Calendars())
        money = deal.currency, kind, to_money(amount, deal.currency)
        return Payment(contract.account, *money, due, calculation.fixed_on, first_due, contract)


def netted(positions):
    """One notional for each rate, or none."""
    totals = Counter()
    for notional, rate in positions:
        totals[rate] += notional
    return [(notional, rate) for rate, notional in totals.items() if notional]


def blended(positions, deal):
    """The fewest positions with the same net notional and coupon, at rates within their range."""
    if len(positions) < 2:
        return positions
    net, coupon = sum(n for n, _ in positions), sum(n * rate for n, rate in positions)
    low, high = min(rate for _, rate in positions), max(rate for _, rate in positions)
    if net and low <= coupon / net <= high:
        rate = (coupon / net).quantize(RATE_STEP, ROUND_HALF_UP)
        if abs(net * rate - coupon) <= 100 * minor_unit(deal.currency):
            return [(net, rate)]
        low = (coupon / net).quantize(RATE_STEP, ROUND_FLOOR)
        high = low + RATE_STEP
    at_high = to_money((coupon - net * low) / (high - low), deal.currency)
    return netted([(net - at_high, low), (at_high, high)])


def _is_better(after, before):
    """Whether the count or the gross notional falls, and neither rises."""
    new, old = ((len(each), sum(abs(n) for n, _ in each)) for each in (after, before))
    return new != old and new[0] <= old[0] and new[1] <= old[1]
