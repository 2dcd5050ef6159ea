"""Puts cleared deals to the house: to ask whether they would clear, or to register them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction

from backoffice.errors import Refusal
from clearing.models import Account
from clearing.operations import business_days, checks
from clearing.operations.registration import MOST_LOCKED_BY_ID, register_trades
from clearing.rules.checks import Check, as_told_to
from clearing.rules.money import share
from clearing.rules.tickets import Objection, Ticket, TicketsRefused, accounts_named
from venue.engine.turn import Turn
from venue.models import Order, Quote, Rfq
from venue.readers import entitlements
from venue.rules.instruments import Dates

Party = Order | Rfq | Quote

EVENT_REFERENCE = "NDF venue"  # The public tape knows a trade made here by this.
NOBODY = ""  # The account on the other side of an order or a quote that has not been met.


@dataclass(frozen=True, eq=False)
class ClearedDeal:
    """A deal as the house needs it. A side that is not yet known is None."""

    reference: str
    pair: str
    dates: Dates
    price: Decimal
    dollars: Decimal
    buyer: Party | None
    seller: Party | None


@dataclass(frozen=True)
class Fault:
    """A check that a deal fails. `party` is the side at fault, or None if its terms are."""

    deal: ClearedDeal
    party: Party | None
    objection: Objection

    @property
    def is_of_price(self) -> bool:
        return self.objection.check in (Check.PRICE, Check.SANE)

    def told_to(self, party: Party | None) -> str:
        """Give the cause as this side may hear it, or with None, as both sides may."""
        own = entitlements.own_accounts(party.participant) if party else ()
        cause = as_told_to(self.objection, own).cause
        # Nothing can be marked off market here, so the house's remedy would mislead.
        return cause.removesuffix(checks.REMEDIES[Check.PRICE, False]).rstrip(". ") + "."


class Unclearable(Refusal):
    """The house's checks refuse these deals. The message is one that both sides may read."""

    def __init__(self, faults: Sequence[Fault], listener: Party | None = None) -> None:
        self.faults = faults
        super().__init__(" ".join(dict.fromkeys(each.told_to(listener) for each in faults[:3])))


def wait_for_clearing() -> None:
    """Take the locks that registration will need. Refuses while the day is being closed."""
    business_days.hold_day(shared=("trade",))


def faults_of(turn: Turn, deal: ClearedDeal) -> list[Fault]:
    """Give what the house would refuse the deal for, judging the sides that are known."""
    if not turn.enforces_checks:
        return []
    tickets = list(_tickets(turn, deal))
    objections = checks.would_refuse(tickets, accounts_named(tickets) - {NOBODY})
    return _faults([(ticket, deal) for ticket in tickets], objections)


@transaction.atomic
def clear(turn: Turn, deals: Sequence[ClearedDeal]) -> dict[str, list[str]]:
    """Register all the deals, and give the trade ids by reference. Or else raise Unclearable."""
    trades = [(ticket, deal) for deal in deals for ticket in _tickets(turn, deal)]
    # A larger batch would want the lock that other turns share while they wait for this one.
    for start in range(0, len(trades), MOST_LOCKED_BY_ID):
        batch = trades[start : start + MOST_LOCKED_BY_ID]
        try:
            register_trades([ticket for ticket, _ in batch], EVENT_REFERENCE)
        except TicketsRefused as refusal:
            raise Unclearable(_faults(batch, refusal.objections)) from None
    trade_ids: dict[str, list[str]] = {deal.reference: [] for deal in deals}
    for ticket, deal in trades:
        trade_ids[deal.reference].append(ticket.trade_id)
    return trade_ids


def _faults(
    trades: Sequence[tuple[Ticket, ClearedDeal]], objections: Iterable[Objection]
) -> list[Fault]:
    faults = []
    for objection in objections:
        ticket, deal = trades[objection.position]
        sides = {ticket.fixed_receiver: deal.buyer, ticket.fixed_payer: deal.seller}
        faults.append(Fault(deal, sides.get(objection.account), objection))
    return faults


def _accounts(party: Party | None) -> Mapping[str, Decimal]:
    if party is None:
        return {NOBODY: Decimal(1)}
    weights = party.accounts()
    accounts = Account.objects.in_bulk(weights)
    return {accounts[key].code: weight for key, weight in weights.items()}


def _tickets(turn: Turn, deal: ClearedDeal) -> Iterator[Ticket]:
    """One trade, or one for each allocation. The dollar buyer's contract is the positive one."""
    buyers, sellers = _accounts(deal.buyer), _accounts(deal.seller)
    weights = {(b, s): buyers[b] * sellers[s] for b in buyers for s in sellers}
    shares = [item for item in share(deal.dollars, weights).items() if item[1]]
    for number, ((buyer, seller), notional) in enumerate(shares, 1):
        yield Ticket(
            trade_id=deal.reference + (f"-{number}" if len(weights) > 1 else ""),
            trade_date=turn.trade_date,
            fixed_payer=seller,
            fixed_receiver=buyer,
            product=turn.product(deal.pair),
            effective_date=deal.dates.fixing,
            maturity_date=deal.dates.value,
            notional=notional,
            fixed_rate=deal.price,
        )
