"""Trades from members. No member can bind another, so a trade between two waits for the second."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account, FeedItem, Member, Submission, Trade
from clearing.operations.checks import telling_only
from clearing.operations.registration import (
    among,
    check_trades,
    hold_trade_ids,
    register_in_open_transaction,
)
from clearing.operations.terms import terms_ids
from clearing.readers.conventions import load_conventions
from clearing.readers.directory import AccountOwner, account_owners, find_accounts
from clearing.readers.submissions import (
    main_accounts,
    pending_submissions,
    pending_under_ids_of,
    submissions_of,
    ticket_of,
)
from clearing.rules.corrected_conventions import is_repeat, on_current_terms
from clearing.rules.open_sides import SIDES, completed_by, with_accounts
from clearing.rules.tickets import Objection, Ticket, TicketsRefused, TradeIdReused, accounts_named
from clearing.rules.trade_rows import trade_rows

State = Submission.State
REFERENCE = "API"
BATCH = 5_000


class Submitted(NamedTuple):
    """How many of the trades sent were registered, left pending, or received before."""

    registered: int = 0
    pending: int = 0
    repeated: int = 0  # Registered or pending already.

    @property
    def summary(self) -> str:
        return (
            f"{self.registered:,} registered, {self.pending:,} waiting for the other side, "
            f"{self.repeated:,} already received."
        )


class NotOwnTrade(TicketsRefused, NotFound):
    """Neither account is the sender's."""


def submit(tickets: Sequence[Ticket], member: str | None) -> Submitted:
    """Take all of these trades from the member with this code, or none of them.

    A trade between the member's own accounts registers at once, and so does any from an approved
    source, for which `member` is None. One with another member is left pending, unless that member
    has sent the very same trade, which this accepts. The other side may be named by its member's
    code, and that member then chooses the account. TicketsRefused lists what is wrong, and the
    caller must then roll back the transaction that it opened.
    """
    everything = range(len(tickets))
    if member is None:
        with telling_only(tickets, ()):
            return _register(tickets, everything)
    codes = accounts_named(tickets)
    owners = account_owners(codes)
    own = {code for code, owner in owners.items() if owner.member == member}
    if own == codes:
        return _register(tickets, everything, {code: owners[code].account_id for code in own})
    if foreign := [p for p, t in enumerate(tickets) if not {t.fixed_payer, t.fixed_receiver} & own]:
        cause = f"neither account is one of {member}'s"
        raise NotOwnTrade(tickets, [Objection(p, "fixed_payer", cause) for p in foreign])
    with telling_only(tickets, own):
        return _submit_between_members(tickets, member, owners, own)


def _submit_between_members(
    tickets: Sequence[Ticket], member: str, owners: Mapping[str, AccountOwner], own: set[str]
) -> Submitted:
    today = hold_trade_ids(tickets)
    conventions = load_conventions(today)
    tickets = on_current_terms(tickets, conventions)
    unknown = accounts_named(tickets) - owners.keys() - {member}
    open_sides = main_accounts(unknown) if unknown else {}
    ids = [ticket.trade_id for ticket in tickets]
    registered = set(Trade.objects.filter(trade_id__in=ids).values_list("trade_id", flat=True))
    if registered:
        others = {code: owner.member for code, owner in owners.items() if code not in own}
        others |= {code: code for code in open_sides}
        tickets = _with_true_counterparties(tickets, registered, member, others)
    pending = {s.trade_id: s for s in pending_submissions().filter(trade_id__in=ids)}
    seen = {trade_id: ticket_of(submission) for trade_id, submission in pending.items()}
    to_answer = {trade_id: s for trade_id, s in pending.items() if s.recipient.code == member}
    at_once, waiting, matched, clashes = [], [], [], []
    for position, ticket in enumerate(tickets):
        earlier = seen.get(ticket.trade_id)
        if earlier and (offer := to_answer.get(ticket.trade_id)):
            ticket, earlier = _completed(ticket, earlier, offer, own)
            tickets[position], seen[ticket.trade_id] = ticket, earlier
        seen.setdefault(ticket.trade_id, ticket)
        is_open = ticket.fixed_payer in open_sides or ticket.fixed_receiver in open_sides
        if (earlier and not is_repeat(ticket, earlier, conventions)) or (
            is_open and ticket.trade_id in registered
        ):
            clashes.append(position)
        elif ticket.trade_id in registered or {ticket.fixed_payer, ticket.fixed_receiver} <= own:
            at_once.append(position)
        elif not earlier:
            waiting.append(position)
        elif (theirs := pending.pop(ticket.trade_id, None)) and theirs.recipient.code == member:
            matched.append(theirs)
            if theirs.needs_account:
                [chosen_code] = own.intersection([ticket.fixed_payer, ticket.fixed_receiver])
                _fill(theirs, Account.objects.get(code=chosen_code))
            tickets[position] = ticket._replace(off_market=ticket.off_market or theirs.off_market)
            at_once.append(position)
    if clashes:
        raise _id_reused(tickets, clashes)
    if waiting:
        with _positions_in(tickets, waiting) as chosen:
            # The other side is not judged yet, so any account of its member can stand for it.
            stand_ins = {code: account.code for code, account in open_sides.items()}
            check_trades([with_accounts(ticket, stand_ins) for ticket in chosen], own)
        _store(chosen, member, owners, open_sides, today)
    _close(matched, State.ACCEPTED)
    added = _register(tickets, at_once).registered if at_once else 0
    return Submitted(added, len(waiting), len(tickets) - added - len(waiting))


def _completed(
    answer: Ticket, offered: Ticket, offer: Submission, own: Collection[str]
) -> tuple[Ticket, Ticket]:
    """Fill the open side of the recipient's version of a trade, and of the sender's."""
    members = {
        account.code: (
            offer.sender if account.member_id == offer.sender_id else offer.recipient
        ).code
        for account in (offer.fixed_payer, offer.fixed_receiver)
        if account
    }
    members |= {code: offer.recipient.code for code in accounts_named([answer]) if code in own}
    return completed_by(answer, offered, members), completed_by(offered, answer, members)


def _with_true_counterparties(
    tickets: Sequence[Ticket], registered: Collection[str], member: str, others: Mapping[str, str]
) -> list[Ticket]:
    """Give a repeat of a cleared trade its true other side, whichever of `others` it names.

    Else a member could try accounts until one was taken as a repeat, and so learn whom it faced.
    The sender of the accepted submission is held to what it knows: the member, and the account if
    it named one. `others` gives the member for each name, which is an account's code or its own.
    """
    sent = Submission.objects.filter(
        sender__code=member, state=State.ACCEPTED, trade_id__in=registered
    )
    known = {
        row[0]: row[1:] for row in sent.values_list("trade_id", "recipient__code", "left_open")
    }

    def may_mean_it(trade_id: str, name: str) -> bool:
        if name not in others or trade_id not in known:
            return name in others
        recipient, left_open = known[trade_id]
        return name == recipient or (left_open and others[name] == recipient)

    cleared = Trade.objects.filter(trade_id__in=registered)
    for side in SIDES:
        hidden = cleared.exclude(**{f"{side}__member__code": member})
        true: dict[str, Any] = dict(hidden.values_list("trade_id", f"{side}__code"))
        tickets = [
            ticket._replace(**{side: true[ticket.trade_id]})
            if ticket.trade_id in true and may_mean_it(ticket.trade_id, getattr(ticket, side))
            else ticket
            for ticket in tickets
        ]
    return list(tickets)


@transaction.atomic
def decide(
    submission_id: int, member: str, state: str, reason: str = "", account: str = ""
) -> Submission:
    """Accept, reject or withdraw a pending trade for a member, and return its submission.

    Only the recipient accepts or rejects, and only the sender withdraws. Accepting registers the
    trade, and needs the code of the recipient's `account` if the sender left that open. The same
    decision again is harmless, and another is a Conflict.
    """
    submission = submissions_of(member).filter(pk=submission_id).first()
    if submission is None:
        raise NotFound(f"There is no submission {submission_id}.")
    decider = submission.sender if state == State.WITHDRAWN else submission.recipient
    if decider.code != member:
        raise Refusal("Only the side that sent a trade can withdraw it; only the other, answer it.")
    hold_trade_ids([ticket_of(submission)])
    submission.refresh_from_db(fields=["state", "reason", "decided_at", *SIDES])
    if state == State.ACCEPTED and submission.state in {State.PENDING, State.ACCEPTED}:
        account = _settle_account(submission, account)
    if submission.state == State.PENDING:
        _close([submission], state, reason)
        if state == State.ACCEPTED:
            ticket = ticket_of(submission)
            with telling_only([ticket], [account]):
                _register([ticket], [0])
        audit.record(f"submission.{state}", submission, member=member)
    elif submission.state != state:
        raise Conflict(f"Trade {submission} is no longer pending: it is {submission.state}.")
    return submission


def _settle_account(submission: Submission, asked: str) -> str:
    """Return the code of the recipient's account, having filled it in if it was left open."""
    if submission.needs_account:
        if not asked:
            raise Refusal(f"Trade {submission} names no account of yours. Give one as `account`.")
        _fill(submission, find_accounts([asked], Scope(submission.recipient.code))[asked])
    [side] = (side for side in SIDES if submission.member_on(side) == submission.recipient_id)
    named = submission.name_of(side)
    if asked and asked != named:
        raise Conflict(
            f"Trade {submission} is for your account {named}, not {asked}. "
            "Its contract can be transferred once it has registered."
        )
    return named


def _fill(submission: Submission, account: Account) -> None:
    [side] = (side for side in SIDES if getattr(submission, side) is None)
    setattr(submission, side, account)
    submission.save(update_fields=[side])


def lapse(member: Member | None = None) -> None:
    """Lapse every pending submission, or one member's. The caller must hold the book's lock."""
    own = Q(sender=member) | Q(recipient=member) if member else Q()
    if lapsed := list(pending_submissions().filter(own)):
        _close(lapsed, State.LAPSED)
        audit.record("submissions.lapsed", f"{len(lapsed):,} trades")


def supersede(event_id: int) -> None:
    """Close the submissions that wait under trade ids which this clearing event has registered."""
    if overtaken := pending_under_ids_of(event_id):
        _close(overtaken, State.SUPERSEDED)


def _register(
    tickets: Sequence[Ticket], positions: Sequence[int], accounts: Mapping[str, int] | None = None
) -> Submitted:
    with _positions_in(tickets, positions) as chosen:
        registration = register_in_open_transaction(chosen, REFERENCE, accounts)
    return Submitted(registered=registration.added, repeated=registration.skipped)


@contextmanager
def _positions_in(tickets: Sequence[Ticket], positions: Sequence[int]) -> Iterator[list[Ticket]]:
    """As `among`, but a reused id is refused without a word of the other trade's terms."""
    try:
        with among(tickets, positions) as chosen:
            yield chosen
    except TradeIdReused as refusal:
        raise _id_reused(tickets, [o.position for o in refusal.objections]) from None


def _id_reused(tickets: Sequence[Ticket], positions: Sequence[int]) -> TradeIdReused:
    """Does not say which terms differ, since the other trade may not be the sender's."""
    cause = "is already used for a trade with other terms"
    return TradeIdReused(tickets, [Objection(p, "trade_id", cause) for p in positions])


def _store(
    tickets: list[Ticket],
    member: str,
    owners: Mapping[str, AccountOwner],
    open_sides: Mapping[str, Account],
    today: date,
) -> None:
    stand_ins = {code: AccountOwner(a.pk, code, a.member_id) for code, a in open_sides.items()}
    owners = {**owners, **stand_ins}
    account_ids = {code: owner.account_id for code, owner in owners.items()}
    submissions, items = [], []
    for ticket, row in zip(tickets, trade_rows(tickets, account_ids, terms_ids), strict=True):
        payer, receiver = owners[ticket.fixed_payer], owners[ticket.fixed_receiver]
        sender, recipient = (payer, receiver) if payer.member == member else (receiver, payer)
        left_open = {f"{side}_id": None for side in SIDES if getattr(ticket, side) in open_sides}
        submission = Submission(
            **row._asdict() | {"fees": json.loads(row.fees)} | left_open,
            left_open=bool(left_open),
            sender_id=sender.member_id,
            recipient_id=recipient.member_id,
            off_market=ticket.off_market,
            business_date=today,
            submitted_by=audit.actor_name(),
        )
        submissions.append(submission)
        items.append(_feed_item(submission, recipient.account_id, recipient.member_id))
    Submission.objects.bulk_create(submissions, BATCH)
    FeedItem.objects.bulk_create(items, BATCH)


def _close(submissions: Sequence[Submission], state: str, reason: str = "") -> None:
    """Both sides are told; of an acceptance, by the registration that follows."""
    decision = {"state": state, "reason": reason, "decided_at": timezone.now()}
    closing = Submission.objects.filter(pk__in=[submission.pk for submission in submissions])
    closing.update(decided_by=audit.actor_name(), **decision)
    for submission in submissions:
        vars(submission).update(decision)
    if state != State.ACCEPTED:
        main = main_accounts({each.recipient.code for each in submissions if each.needs_account})
        items = (
            _feed_item(submission, account.pk, account.member_id)
            for submission in submissions
            for side in SIDES
            for account in [getattr(submission, side) or main[submission.recipient.code]]
        )
        FeedItem.objects.bulk_create(items, BATCH)


def _feed_item(submission: Submission, account_id: int, member_id: int) -> FeedItem:
    return FeedItem(
        member_id=member_id,
        account_id=account_id,
        type=FeedItem.Type(f"trade-{submission.state}"),
        business_date=submission.business_date,
        submission=submission,
    )
