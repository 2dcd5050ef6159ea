"""Splits a trade held in a member's suspense account among the member's clients."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account, AllocationNotice, Contract, Event, Member, SuspenseFlag, Trade
from clearing.operations import booking, business_days
from clearing.operations.instructions import check_reference, find_accounts, stored_number
from clearing.operations.splitting import fees_of, successors
from clearing.rules.money import minor_unit, share


class Share(NamedTuple):
    """An account's part of the trade: an unsigned notional, or a percentage."""

    account: str
    notional: Decimal | None = None
    percent: Decimal | None = None


def sizes_of(shares: Sequence[Share], total: Decimal, currency: str) -> dict[str, Decimal]:
    """Each account's notional. The shares must make up the whole, so that a slip is noticed."""
    if len({line.account for line in shares}) < len(shares):
        raise Refusal("The notice names an account twice.")
    notionals = {line.account: Decimal(line.notional) for line in shares if line.notional}
    percents = {line.account: Decimal(line.percent) for line in shares if line.percent}
    given = notionals or percents
    if (notionals and percents) or len(given) < len(shares) or min(given.values()) < 0:
        raise Refusal("Give every account a notional above zero, or every account a percentage.")
    named = sum(given.values())
    if named != (total if notionals else 100):
        sums = f"{named:,f} of {total:,f} {currency}" if notionals else f"{named:f}%"
        raise Refusal(
            f"The notice allocates {sums}. It must add up exactly; "
            "to leave a part unallocated, give that part to the suspense account."
        )
    return notionals or share(total, percents, minor_unit(currency))


@transaction.atomic
def allocate(
    reference: str, trade_id: str, shares: Sequence[Share], scope: Scope | None = None
) -> tuple[AllocationNotice, bool]:
    """The notice, and whether it is new. The same notice again changes nothing."""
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
    sizes = sizes_of(shares, abs(contract.notional), contract.terms.currency)
    opens = successors(
        contract,
        fees_of([contract])[contract.pk],
        {accounts[code].pk: size for code, size in sizes.items()},
        Contract.Origin.ALLOCATION,
    )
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


def unallocated_on(day: date) -> QuerySet[Contract]:
    suspense = Account.objects.filter(type=Account.Type.SUSPENSE).values_list("pk", flat=True)
    held = Contract.objects.live_on(day).filter(account__in=list(suspense))
    return held.exclude(origin=Contract.Origin.CASH)


@transaction.atomic
def flag_unallocated(day: date) -> int:
    """Flag the contracts left in suspense at the close of `day`, and count them. Safe to repeat."""
    contracts = list(unallocated_on(day).values_list("pk", flat=True))
    flagged = set(SuspenseFlag.objects.filter(date=day).values_list("contract", flat=True))
    if new := [SuspenseFlag(contract_id=pk, date=day) for pk in contracts if pk not in flagged]:
        SuspenseFlag.objects.bulk_create(new, batch_size=5000, ignore_conflicts=True)
        audit.record("suspense.flagged", day, contracts=len(new))
    return len(contracts)
