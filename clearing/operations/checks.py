"""Runs the checks for every way in, and refuses or records what fails, as the policy says."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import cast

from django.utils import timezone

from backoffice import audit
from backoffice.bulk import copy_rows
from backoffice.discovery import answers_to
from backoffice.errors import Refusal
from clearing import signals
from clearing.models import FailedCheck
from clearing.policies import CHECKS, Checks
from clearing.readers import business_date
from clearing.readers.checks import doubted_quotes, standing_of
from clearing.readers.conventions import load_conventions
from clearing.rules import checks
from clearing.rules.checks import Check, Purpose
from clearing.rules.moves import Move
from clearing.rules.tickets import Objection, Ticket, TicketsRefused, accounts_named
from pricing import Conventions

MOST_LISTED = 20
# By the check, and whether the failure is about an account.
REMEDIES: dict[tuple[str, bool], str] = {
    (Check.SANE, False): "Check its notional, rate and dates.",
    (Check.ELIGIBLE, False): "Send it again once the house has loaded what is missing.",
    (Check.PRICE, False): "Correct it, or mark it off_market if it is meant.",
}


def check_new_trades(
    tickets: Sequence[Ticket],
    conventions: Conventions,
    today: date,
    replaced: Sequence[Ticket] = (),
) -> None:
    """Check trades that are about to be registered, and record each failure that is let through.

    TicketsRefused lists those that are not. `replaced` has any trades that they amend.
    """
    failures = _failures(tickets, conventions, today, Purpose.TRADE, replaced=replaced)
    _refuse_trades(tickets, failures)
    _record("Trade", tickets, failures, today)


def check_offers(
    tickets: Sequence[Ticket], conventions: Conventions, today: date, sides: Container[str]
) -> None:
    """Check trades that will wait for their other side, judging only the accounts in `sides`.

    Nothing is recorded, since they are checked again if they are accepted.
    """
    _refuse_trades(tickets, _failures(tickets, conventions, today, Purpose.OFFER, sides))


def would_refuse(tickets: Sequence[Ticket], sides: Container[str] | None = None) -> list[Objection]:
    """Return what the checks would refuse these trades for now, if they came together.

    Nothing is booked, locked or recorded. Only the accounts in `sides` are judged, or all if it is
    None, so a side that is not yet known may be left empty. The trades' dates must give a schedule.
    """
    today = business_date.today()
    failures = _failures(tickets, load_conventions(today), today, Purpose.OFFER, sides)
    return _refused(tickets, failures)


def check_moves(moves: Sequence[Move], today: date, sides: Container[str]) -> None:
    """Check contracts that are about to change account.

    They keep the price that they were cleared at, so that is not checked. An account that is not
    active is judged only if it is in `sides`, so that the house can empty it whatever it owes.
    """
    tickets = [move.as_ticket(today) for move in moves]
    failures = _failures(tickets, load_conventions(today), today, Purpose.MOVE, sides)
    if refused := _refused(tickets, failures):
        lines = [f"Contract {tickets[each.position].trade_id}: {each.cause}" for each in refused]
        lines = list(dict.fromkeys(lines))
        more = [f"and {len(lines) - MOST_LISTED:,} more"] if len(lines) > MOST_LISTED else []
        raise Refusal("\n".join(lines[:MOST_LISTED] + more))
    _record("Contract", tickets, failures, today)


@contextmanager
def telling_only(tickets: Sequence[Ticket], accounts: Container[str]) -> Iterator[None]:
    """Take out of a refusal of the tickets whatever it tells of accounts other than these."""
    try:
        yield
    except TicketsRefused as refusal:
        told = [checks.as_told_to(objection, accounts) for objection in refusal.objections]
        raise type(refusal)(tickets, told) from None


def _failures(
    tickets: Sequence[Ticket],
    conventions: Conventions,
    today: date,
    purpose: Purpose,
    sides: Container[str] | None = None,
    replaced: Sequence[Ticket] = (),
) -> list[Objection]:
    named, is_move = accounts_named(tickets), purpose is Purpose.MOVE
    appraiser, inactive = standing_of(named, today, conventions)
    judged = frozenset(
        code
        for code in named
        if sides is None or code in sides or (is_move and code not in inactive)
    )
    candidates = replace(
        appraiser.candidates(tickets), purpose=purpose, sides=judged, replaced=replaced
    )
    if inactive and purpose is not Purpose.OFFER:
        judged -= set(answers_to(signals.house_trading, Ticket, candidates=candidates))
        candidates = replace(candidates, sides=judged)
    failures = [
        *checks.not_sane(candidates),
        *checks.not_valued(candidates),
        *checks.not_active(tickets, inactive),
        *(() if is_move else checks.far_from_par(candidates)),
    ]
    for _, found in signals.checking.send(Ticket, candidates=candidates):
        failures += cast(list[Objection], found)
    return [each for each in failures if not each.account or each.account in judged]


def _is_excused(tickets: Sequence[Ticket], failure: Objection) -> bool:
    return failure.check == Check.PRICE and tickets[failure.position].off_market


def _refused(tickets: Sequence[Ticket], failures: Sequence[Objection]) -> list[Objection]:
    standing = [each for each in failures if not _is_excused(tickets, each)]
    if standing and CHECKS.value() != Checks.ENFORCE:
        standing = [each for each in standing if each.check == Check.SANE]
    doubted = doubted_quotes() if any(each.check == Check.PRICE for each in standing) else {}
    return [_with_remedy(each, tickets[each.position], doubted) for each in standing]


def _with_remedy(failure: Objection, ticket: Ticket, doubted: Mapping[str, str]) -> Objection:
    remedy = REMEDIES.get((failure.check, bool(failure.account)))
    if failure.check == Check.PRICE and (
        quotes := [doubted[index] for index in ticket.product.indices if index in doubted]
    ):
        remedy = (
            f"The house's own quote for {quotes[0]} is flagged as doubtful. If the price is right, "
            "send it again once the house has accepted or corrected that quote."
        )
    return failure._replace(cause=f"{failure.cause}. {remedy}") if remedy else failure


def _refuse_trades(tickets: Sequence[Ticket], failures: Sequence[Objection]) -> None:
    if refused := _refused(tickets, failures):
        raise TicketsRefused(tickets, refused)


def _record(
    noun: str, tickets: Sequence[Ticket], failures: Sequence[Objection], today: date
) -> None:
    """Write one row for each distinct cause, so that a large file without quotes takes few."""
    if not failures:
        return
    keys = [(each.check, each.cause, _is_excused(tickets, each)) for each in failures]
    first = dict(zip(reversed(keys), reversed(failures), strict=True))
    shared = today, timezone.now(), audit.actor_name()
    copy_rows(
        FailedCheck,
        (
            *("check_name", "cause", "off_market", "subject", "others"),
            *("business_date", "recorded_at", "recorded_by"),
        ),
        [
            (
                str(key[0]),
                checks.without_name(first[key]),
                key[2],
                f"{noun} {tickets[first[key].position].trade_id}",
                count - 1,
                *shared,
            )
            for key, count in Counter(keys).items()
        ],
    )
