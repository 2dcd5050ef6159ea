"""Registers cleared executions with the house, in the transaction that makes them."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from clearing.models import Account
from clearing.operations import business_days
from clearing.operations.checks import telling_only
from clearing.operations.registration import MOST_LOCKED_BY_ID, register_trades
from clearing.rules.money import share
from clearing.rules.tickets import Ticket
from pricing import Product, ndf_product
from venue.engine.turn import Turn
from venue.models import Execution, Order, Quote, Rfq

Party = Order | Rfq | Quote

EVENT_REFERENCE = "NDF venue"  # The public tape knows a trade made here by this.


def wait_for_clearing() -> None:
    """Take the locks that registration will need. Refuses while the day is being closed."""
    business_days.hold_day(shared=("trade",))


def clear(turn: Turn, sides: Mapping[Execution, tuple[Party, Party]]) -> dict[str, list[str]]:
    """Register each execution's buyer and seller. Returns the trade ids by its reference."""
    product = ndf_product(turn.conventions, next(iter(sides)).pair_id)
    by_reference = {
        execution.reference: list(_tickets(execution, product, _accounts(buyer), _accounts(seller)))
        for execution, (buyer, seller) in sides.items()
    }
    tickets = [ticket for each in by_reference.values() for ticket in each]
    # A larger batch would want the lock that other turns share while they wait for this one.
    for start in range(0, len(tickets), MOST_LOCKED_BY_ID):
        batch = tickets[start : start + MOST_LOCKED_BY_ID]
        with telling_only(batch, ()):  # Either side's request may be the one that is answered.
            register_trades(batch, EVENT_REFERENCE)
    return {reference: [t.trade_id for t in each] for reference, each in by_reference.items()}


def _accounts(party: Party) -> dict[str, Decimal]:
    weights = party.accounts() if isinstance(party, Rfq) else {party.account_id: party.quantity}
    accounts = Account.objects.in_bulk(weights)
    return {accounts[key].code: weight for key, weight in weights.items()}


def _tickets(
    execution: Execution, product: Product, buyers: dict[str, Decimal], sellers: dict[str, Decimal]
) -> Iterator[Ticket]:
    """One trade, or one for each allocation. The dollar buyer's contract is the positive one."""
    weights = {(b, s): buyers[b] * sellers[s] for b in buyers for s in sellers}
    shares = [item for item in share(execution.base_amount, weights).items() if item[1]]
    for number, ((buyer, seller), notional) in enumerate(shares, 1):
        yield Ticket(
            trade_id=execution.reference + (f"-{number}" if len(weights) > 1 else ""),
            trade_date=execution.trade_date,
            fixed_payer=seller,
            fixed_receiver=buyer,
            product=product,
            effective_date=execution.fixing_date,
            maturity_date=execution.value_date,
            notional=notional,
            fixed_rate=execution.price,
        )
