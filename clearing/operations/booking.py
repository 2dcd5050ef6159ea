"""Ends contracts and registers their successors. With `registration`, the book's only writer."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from django.db import IntegrityError, transaction
from django.utils import timezone
from psycopg.errors import UniqueViolation

from backoffice import audit
from backoffice.bulk import analyze, copy_arrays, copy_rows, reserve_ids
from backoffice.errors import Conflict
from clearing import signals
from clearing.models import Contract, Entry, Event, Fee, Termination
from clearing.operations import business_days, feed, ledger
from clearing.operations.terms import terms_ids
from clearing.readers.set_aside import require_not_set_aside
from clearing.rules.contracts import NewContract
from clearing.rules.postings import Posting
from pricing import cash_product

ANALYZE_ABOVE = 50_000
WHILE_CLOSING = (Event.Kind.MATURITY, Event.Kind.CANCELLATION)


@dataclass(frozen=True, slots=True)
class Change:
    """One event to book: the contracts that it ends, by key, and the successors that it opens.

    `coupon_rounding` is the successors' notional times rate, less that of the contracts ended.
    """

    kind: str
    ends: Sequence[int] = ()
    opens: Sequence[NewContract] = ()
    reference: str = ""
    coupon_rounding: Decimal = Decimal(0)


class Booked(NamedTuple):
    """The keys that a change's event and its new contracts were given."""

    event_id: int
    contract_ids: list[int]  # In the order of `opens`.


@transaction.atomic
def book(changes: Sequence[Change]) -> list[Booked]:
    """Book all the changes on the business date, or none, and return their keys in order.

    It is a Conflict if one of the contracts has already ended, or if the day is being closed and a
    change is anything but a maturity or a cancellation. Only a cancellation ends a contract that is
    set aside.
    """
    if not changes:
        return []
    today = business_days.hold_day(while_closing=all(c.kind in WHILE_CLOSING for c in changes))
    moving = (c.ends for c in changes if c.kind != Event.Kind.CANCELLATION)
    require_not_set_aside(chain.from_iterable(moving), today)
    contract_ids = iter(reserve_ids(Contract, sum(len(change.opens) for change in changes)))
    booked = [
        Booked(event_id, list(islice(contract_ids, len(change.opens))))
        for event_id, change in zip(_write_events(changes, today), changes, strict=True)
    ]
    ended = _write_terminations(changes, booked, today)
    opened = _write_contracts(changes, booked, today)
    if ended + opened > ANALYZE_ABOVE:
        analyze(Event, Contract, Termination)
    accounts = feed.record_events([each.event_id for each in booked])
    signals.contracts_changed.send(Event, accounts=accounts)
    return booked


@transaction.atomic
def book_cash(key: str, description: str, payments: Sequence[Posting]) -> Booked:
    """Register a cash compensation contract for each payment, and post it to the ledger.

    The payments are posted here, once, so the end of day does not pay these contracts' fees.
    """
    today = business_days.hold_day()
    terms = terms_ids(cash_product(currency) for currency in {p.currency for p in payments})
    contracts = [
        NewContract(
            account_id=payment.account_id,
            terms_id=terms[cash_product(payment.currency)],
            effective_date=min(today, payment.value_date),
            maturity_date=payment.value_date,
            notional=Decimal(1),
            fixed_rate=Decimal(0),
            origin=Contract.Origin.CASH,
            fees=[(payment.value_date, payment.amount)],
        )
        for payment in payments
        if payment.account_id and payment.amount
    ]
    [booked] = book([Change(Event.Kind.RATE_CHANGE, opens=contracts, reference=description)])
    ledger.post(key, description, payments, Entry.House.ROUNDING, booked.event_id)
    return booked


def _write_events(changes: Sequence[Change], today: date) -> list[int]:
    ids = reserve_ids(Event, len(changes))
    stamp = (today, timezone.now(), audit.actor_name())
    own = ("kind", "reference", "coupon_rounding")
    copy_rows(
        Event,
        ("id", *own, "business_date", "recorded_at", "recorded_by"),
        (
            (event_id, str(change.kind), change.reference, change.coupon_rounding, *stamp)
            for event_id, change in zip(ids, changes, strict=True)
        ),
    )
    return ids


def _write_terminations(changes: Sequence[Change], booked: Sequence[Booked], today: date) -> int:
    contracts = np.fromiter(chain.from_iterable(change.ends for change in changes), np.int64)
    if not len(contracts):
        return 0
    events = np.repeat([each.event_id for each in booked], [len(c.ends) for c in changes])
    # In one order, so that two writers who want the same contracts cannot deadlock.
    order, day = np.argsort(contracts), np.full(len(contracts), np.datetime64(today))
    try:
        copy_arrays(
            Termination,
            {"contract_id": contracts[order], "event_id": events[order], "ended_on": day},
        )
    except IntegrityError as error:
        if isinstance(error.__cause__, UniqueViolation):
            raise Conflict("One of the contracts has already ended.") from error
        raise
    return len(contracts)


def _write_contracts(changes: Sequence[Change], booked: Sequence[Booked], today: date) -> int:
    opened = [
        (contract_id, event_id, contract)
        for change, (event_id, contract_ids) in zip(changes, booked, strict=True)
        for contract_id, contract in zip(contract_ids, change.opens, strict=True)
    ]
    if opened:
        copy_rows(
            Contract,
            ("id", "opened_by_id", "registered_on", *NewContract._fields[:-1]),
            ((pk, event_id, today, *contract[:-1]) for pk, event_id, contract in opened),
        )
    if fees := [(pk, *fee) for pk, _, contract in opened for fee in contract.fees]:
        copy_rows(Fee, ("contract_id", "payment_date", "amount"), fees)
    return len(opened)
