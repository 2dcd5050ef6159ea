"""Splits a trade held in a member's suspense account among the member's clients."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account, AllocationNotice, Contract, Event, Member, SuspenseFlag, Trade
from clearing.operations import booking, business_days, checks
from clearing.readers.contract_copies import copies_of
from clearing.readers.directory import find_accounts
from clearing.readers.suspense import unallocated_on
from clearing.rules.allocations import Share, allocated_notionals
from clearing.rules.member_references import check_reference, stored_number
from clearing.rules.moves import Move
from clearing.rules.splitting import split_contract


@transaction.atomic
def allocate(
    reference: str, trade_id: str, shares: Sequence[Share], scope: Scope | None = None
) -> tuple[AllocationNotice, bool]:
    """Replace a trade's contract in a suspense account with one for each share.

    Returns the notice, and whether it is new: the same notice again changes nothing, and another
    under the same `reference` is a Conflict. The shares must add up to the whole, and name client
    or suspense accounts of one member. An account outside `scope`, or a trade that is not in
    suspense, is NotFound.
    """
    check_reference(reference)
    accounts = find_accounts([line.account for line in shares], scope)
    member = _member_of(list(accounts.values()), scope)
    today = business_days.hold_day(f"allocation:{member.pk}")
    as_given = [
        {"account": account, "notional": stored_number(notional), "percent": stored_number(percent)}
        for account, notional, percent in sorted(shares, key=lambda line: line.account)
    ]
    if earlier := AllocationNotice.objects.filter(member=member, reference=reference).first():
        if (earlier.trade.trade_id, earlier.shares) != (trade_id, as_given):
            raise Conflict(f"The reference {reference} is already used for another notice.")
        return earlier, False

    contract = _in_suspense(member, trade_id, today)
    sizes = allocated_notionals(shares, abs(contract.notional), contract.terms.currency)
    whole = copies_of([contract], Contract.Origin.ALLOCATION)[contract.pk]
    by_account = {accounts[code].pk: size for code, size in sizes.items()}
    opens = split_contract(whole, contract.terms.product, by_account)
    moves = [
        Move(contract.pk, contract.terms.product, part, contract.account.code, code)
        for code, part in zip(sizes, opens, strict=True)
    ]
    checks.check_moves(moves, today, {contract.account.code, *sizes})
    change = booking.Change(Event.Kind.ALLOCATION, [contract.pk], opens, reference)
    [booked] = booking.book([change])
    audit.record("trade.allocated", trade_id, member=member.code, reference=reference)
    notice = AllocationNotice.objects.create(
        member=member,
        reference=reference,
        business_date=today,
        recorded_by=audit.actor_name(),
        trade=Trade.objects.get(trade_id=trade_id),
        shares=as_given,
        event_id=booked.event_id,
    )
    return notice, True


def _member_of(accounts: Sequence[Account], scope: Scope | None) -> Member:
    if scope and scope.is_client:
        raise Refusal("Only the member can allocate its trades.")
    if not any(account.is_client for account in accounts):
        raise Refusal("A notice allocates to at least one client account.")
    for account in accounts:
        if account.type == Account.Type.PROPRIETARY:
            raise Refusal(f"{account} is not a client account. Move a contract there by transfer.")
        if account.member_id != accounts[0].member_id:
            raise Refusal(f"{accounts[0]} and {account} belong to different members.")
    return accounts[0].member


def _in_suspense(member: Member, trade_id: str, today: date) -> Contract:
    held = unallocated_on(today).filter(account__member=member, trade__trade_id=trade_id)
    if contract := held.select_related("terms").first():
        return contract
    raise NotFound(f"The suspense account of {member} holds nothing of trade {trade_id}.")


@transaction.atomic
def flag_unallocated(day: date) -> int:
    """Flag the contracts left in suspense at the close of `day`, and count them. Safe to repeat."""
    contracts = list(unallocated_on(day).values_list("pk", flat=True))
    flagged = set(SuspenseFlag.objects.filter(date=day).values_list("contract", flat=True))
    if new := [SuspenseFlag(contract_id=pk, date=day) for pk in contracts if pk not in flagged]:
        SuspenseFlag.objects.bulk_create(new, batch_size=5000, ignore_conflicts=True)
        audit.record("suspense.flagged", day, contracts=len(new))
    return len(contracts)
