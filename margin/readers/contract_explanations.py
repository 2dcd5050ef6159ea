"""Why a close posted what it did on one contract: its legs, fixings and discount factors."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from backoffice.errors import NotFound
from clearing.models import Contract
from clearing.readers.book import load_contracts
from clearing.readers.cancellations import cancelled_contracts
from clearing.readers.set_aside import held_values
from clearing.rules.book import Book
from clearing.rules.legs import Flow, LegValue, beyond_legs, describe_leg, flows_of, leg_values
from clearing.rules.wording import in_words
from margin.models import ContractPayment
from margin.readers.by_contract import Close, ContractLine


@dataclass(frozen=True)
class Posted:
    """A coupon or a fee that the close posted, and the payment that it is, or is a part of."""

    leg: int
    description: str
    payment_date: date
    value_date: date
    amount: Decimal
    note: str
    flow: Flow | None


@dataclass(frozen=True)
class ContractExplanation:
    """One contract at one close. `legs` and `rest` add up to `whole_value`."""

    contract: Contract
    description: str
    currency: str
    since: date | None
    date: date
    line: ContractLine
    posted: list[Posted]
    legs: list[LegValue]
    is_set_aside: bool

    @property
    def whole_value(self) -> Decimal:
        """The value margined, and that of the payments left out because they have been posted."""
        return self.line.value + self.line.left_out

    @property
    def rest(self) -> Decimal:
        """What rounding leaves, or all the held value of a contract that is set aside."""
        return beyond_legs(self.whole_value, self.legs)


def explain_contract(contract: Contract, day: date | None = None) -> ContractExplanation:
    """Explain a contract at the close of `day`, or at the last, on the market that the close saw.

    It is NotFound if there was no such close, or the contract is newer. The caller checks that the
    contract's account is one that it may see.
    """
    close, currency = Close.of(day), contract.terms.settlement_currency
    day, book = close.run.date, load_contracts([contract.pk])
    if contract.registered_on > day:
        raise NotFound(f"{contract} was registered after the close of {day}.")
    (line,) = close.lines(contract.account_id, currency, [contract.pk])
    is_set_aside = contract.pk in held_values(day)
    is_valued = not is_set_aside and Contract.objects.filter(pk=contract.pk).live_on(day).exists()
    return ContractExplanation(
        contract=contract,
        description=in_words(contract.terms.product, contract.notional, contract.fixed_rate),
        currency=currency,
        date=day,
        since=close.run.since,
        line=line,
        posted=_posted(close, book),
        legs=leg_values(book, close.market) if is_valued else [],
        is_set_aside=is_set_aside,
    )


def payment_note(payment: ContractPayment, is_cancelled: bool) -> str:
    """Say what sets a posted coupon or fee apart from the usual, or return an empty string."""
    if is_cancelled:
        return "given back on cancellation"
    notes = {
        "difference from an earlier close": payment.is_difference,
        "on a projected fixing": payment.is_estimate,
    }
    return ", ".join(note for note, applies in notes.items() if applies)


def _posted(close: Close, book: Book) -> list[Posted]:
    pk, run = int(book.id[0]), close.run
    payments = list(run.payments.filter(contract=pk).order_by("payment_date", "leg"))
    if not payments:
        return []
    is_cancelled = pk in cancelled_contracts(run.since, run.date)
    first, last = payments[0].payment_date, payments[-1].payment_date
    flows = [] if is_cancelled else flows_of(book, close.market, first - date.resolution, last)
    by_name = {(flow.leg, flow.period_end): flow for flow in flows}
    return [
        Posted(
            leg=each.leg,
            description=describe_leg(book, each.leg),
            payment_date=each.payment_date,
            value_date=each.value_date,
            amount=each.amount,
            note=payment_note(each, is_cancelled),
            flow=by_name.get((each.leg, each.period_end)),
        )
        for each in payments
    ]
