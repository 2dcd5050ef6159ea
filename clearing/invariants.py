"""What `novate verify` checks in the book and the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

import pricing
from backoffice.bulk import fetch
from backoffice.verification import invariant, rows_in_breach
from clearing.models import BusinessDay, Event
from clearing.readers import business_date
from clearing.readers.adjustments import unmatched_adjustments
from clearing.readers.book import load_book, load_contracts
from clearing.readers.conventions import load_conventions
from clearing.readers.set_aside import set_aside_faults
from clearing.readers.statuses import unexplained_statuses
from clearing.rules.contracts import SHARED_BY_BOTH_SIDES
from clearing.rules.flatness import Position, net_positions, position_keys


@invariant("The ledger balances")
def ledger_balances() -> Iterator[str]:
    return rows_in_breach(
        "journal “{}” is out by {:,} {}",
        """SELECT key, sum(amount), currency
        FROM clearing_entry JOIN clearing_journal journal ON journal.id = journal_id
        GROUP BY journal.id, currency HAVING sum(amount) <> 0""",
    )


@invariant("The house is flat")
def house_is_flat() -> Iterator[str]:
    if not BusinessDay.objects.exists():
        return
    today = business_date.today()
    conventions = load_conventions(today)
    positions = net_positions(load_book(today), conventions, today)

    rounded = dict(
        fetch(
            """SELECT min(contract.id), coupon_rounding
            FROM clearing_event event JOIN clearing_contract contract ON opened_by_id = event.id
            WHERE coupon_rounding <> 0 GROUP BY event.id"""
        )
    )
    successors = load_contracts(rounded)
    recorded: dict[tuple[int, int], Decimal] = defaultdict(Decimal)
    for contract, key, paying in zip(
        successors.id, *position_keys(successors, conventions, today), strict=True
    ):
        if paying:
            recorded[tuple(key.tolist())] += rounded[contract]
            positions.setdefault(tuple(key.tolist()), Position(contract, Decimal(0), Decimal(0)))

    for key, (contract, notional, coupon) in positions.items():
        if notional or coupon != recorded[key]:
            yield (
                f"contracts with the schedule of contract {contract} net to a notional of "
                f"{notional:,} and a yearly coupon of {(coupon - recorded[key]).normalize():,f}"
            )
    yield from rows_in_breach(
        "fees due on {} net to {:,} {}",
        """SELECT due, sum(amount), currency FROM (
            SELECT payment_date, amount, settlement_currency FROM clearing_fee
            JOIN clearing_contract contract ON contract.id = contract_id
            JOIN clearing_terms terms ON terms.id = terms_id
            WHERE NOT EXISTS (SELECT FROM clearing_termination WHERE contract_id = contract.id)
            UNION ALL
            SELECT value_date, amount, currency FROM clearing_entry
            JOIN clearing_journal journal ON journal.id = journal_id
            JOIN clearing_event event ON event.id = event_id
            WHERE house_account = 'rounding' AND event.kind = 'rate-change'
        ) fees (due, amount, currency)
        WHERE due > %s GROUP BY due, currency HAVING sum(amount) <> 0""",
        [today],
    )


@invariant("Every trade was novated")
def trades_are_novated() -> Iterator[str]:
    of_contract = ", ".join(f"c.{name}" for name in SHARED_BY_BOTH_SIDES)
    of_trade = ", ".join(f"t.{name}" for name in SHARED_BY_BOTH_SIDES)
    return rows_in_breach(
        "trade {} does not have its two contracts",
        f"""SELECT trade.trade_id FROM clearing_trade trade LEFT JOIN (
            SELECT t.id, count(*) AS contracts, sum(c.notional) AS net, bool_and(
                ({of_contract}, abs(c.notional), c.opened_by_id, c.account_id)
                = ({of_trade}, t.notional, t.event_id,
                    CASE WHEN c.notional > 0 THEN t.fixed_receiver_id ELSE t.fixed_payer_id END)
            ) AS faithful
            FROM clearing_contract c JOIN clearing_trade t ON t.id = c.trade_id
            WHERE origin = 'trade' GROUP BY t.id
        ) sides USING (id)
        WHERE (contracts = 2 AND net = 0 AND faithful) IS NOT TRUE""",
    )


@invariant("Every contract has a lawful chain of events")
def chains_are_lawful() -> Iterator[str]:
    yield from rows_in_breach(
        "contract {} of origin {} does not fit the {} event that registered it",
        """SELECT contract.id, origin, kind
        FROM clearing_contract contract JOIN clearing_event event ON event.id = opened_by_id
        WHERE registered_on <> business_date OR NOT CASE origin
            WHEN 'trade' THEN kind = 'clearing' AND trade_id IS NOT NULL
            WHEN 'compression' THEN kind = ANY(%s)
            WHEN 'pair' THEN kind = 'rate-change'
            WHEN 'cash' THEN kind = 'rate-change'
            ELSE kind = origin END""",
        [list(map(str, Event.COMPRESSION_KINDS))],
    )
    yield from rows_in_breach(
        "contract {} cannot be ended by {} event {}",
        """SELECT contract.id, kind, event.id FROM clearing_termination
        JOIN clearing_contract contract ON contract.id = contract_id
        JOIN clearing_event event ON event.id = event_id
        WHERE ended_on <> business_date OR ended_on < registered_on OR event.id <= opened_by_id
            OR kind IN ('clearing', 'rate-change')""",
    )
    yield from rows_in_breach(
        "{} event {} does not keep its contracts' notional, coupon or account",
        """SELECT kind, event.id FROM clearing_event event JOIN (
            SELECT opened_by_id, account_id, notional, fixed_rate FROM clearing_contract
            WHERE origin <> 'trade'
            UNION ALL
            SELECT event_id, account_id, -notional, fixed_rate
            FROM clearing_termination JOIN clearing_contract ON id = contract_id
        ) moved (event_id, account_id, notional, fixed_rate) ON event_id = event.id
        WHERE kind IN ('allocation', 'transfer', 'netting', 'blending', 'restoration')
        GROUP BY event.id
        HAVING sum(notional) <> 0 OR sum(notional * fixed_rate) <> coupon_rounding
            OR (coupon_rounding <> 0 AND kind NOT IN ('blending', 'restoration'))
            OR (kind IN ('netting', 'blending') AND min(account_id) <> max(account_id))""",
    )
    yield from _early_maturities()


@invariant("Every cancellation ended its trade")
def cancellations_are_whole() -> Iterator[str]:
    return rows_in_breach(
        "event {} is not the cancellation of one trade's two contracts",
        """SELECT event.id FROM clearing_event event
        LEFT JOIN clearing_cancellation cancelled ON cancelled.event_id = event.id,
        LATERAL (
            SELECT count(*) AS contracts,
                bool_and(origin = 'trade' AND trade_id = cancelled.trade_id) AS are_its_own
            FROM clearing_termination JOIN clearing_contract ON id = contract_id
            WHERE event_id = event.id
        ) ended
        WHERE (kind = 'cancellation' OR cancelled.trade_id IS NOT NULL)
            AND (kind = 'cancellation' AND contracts = 2 AND are_its_own) IS NOT TRUE""",
    )


@invariant("Every adjustment was posted as it was given")
def adjustments_are_posted() -> Iterator[str]:
    return unmatched_adjustments()


@invariant("Every status follows from its history")
def statuses_are_explained() -> Iterator[str]:
    return unexplained_statuses()


@invariant("What is set aside is flat, and keeps its value")
def set_aside_is_held() -> Iterator[str]:
    return set_aside_faults(day.date) if (day := business_date.latest_day()) else iter(())


def _early_maturities() -> Iterator[str]:
    """Only a contract ended before its maturity date, or just after, can have a payment left."""
    rows = fetch(
        """SELECT ended_on, array_agg(contract_id) FROM clearing_termination
        JOIN clearing_event event ON event.id = event_id
        JOIN clearing_contract contract ON contract.id = contract_id
        WHERE kind = 'maturity' AND ended_on < maturity_date + 31 GROUP BY ended_on"""
    )
    for ended_on, contracts in rows:
        book = load_contracts(contracts)
        last = pricing.last_payment_dates(book.portfolio, load_conventions(ended_on))
        for contract in book.id[last > np.datetime64(ended_on)]:
            yield f"contract {contract} matured on {ended_on}, before its last payment"
