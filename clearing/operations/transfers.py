"""Moves contracts, whole or in part, from one account to another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.scope import Scope
from clearing import signals
from clearing.models import Account, Contract, Event, Transfer
from clearing.operations import booking, business_days, checks
from clearing.readers.contract_copies import copies_of
from clearing.readers.directory import find_accounts
from clearing.rules.member_references import check_reference, stored_number
from clearing.rules.money import minor_unit, share
from clearing.rules.moves import Move
from clearing.rules.splitting import split_contract


class Part(NamedTuple):
    """A contract, named by its own id or its trade's, and the notional that moves: all, if None."""

    contract_id: int | None = None
    trade_id: str = ""
    notional: Decimal | None = None


@transaction.atomic
def transfer(
    reference: str,
    from_account: str,
    to_account: str,
    parts: Sequence[Part] | None,
    scope: Scope | None = None,
) -> tuple[Transfer, bool]:
    """Move these parts of contracts to another account, or all its contracts if `parts` is None.

    Returns the transfer, and whether it is new: the same transfer again changes nothing, and
    another under the same `reference` is a Conflict. An account outside `scope`, or a contract that
    is not live in `from_account`, is NotFound. Cash compensation cannot be moved, and nothing moves
    into a suspense account.
    """
    check_reference(reference)
    accounts = find_accounts([from_account, to_account], scope)
    source, target = accounts[from_account], accounts[to_account]
    _check_route(source, target, scope)
    today = business_days.hold_day(f"transfer:{source.member_id}")
    request = {"from_account": source, "to_account": target, "parts": _as_given(parts)}
    if earlier := Transfer.objects.filter(member=source.member, reference=reference).first():
        if any(getattr(earlier, name) != value for name, value in request.items()):
            raise Conflict(f"The reference {reference} is already used for another transfer.")
        return earlier, False

    sizes = _sizes(source, parts, today)
    currencies = {contract.terms.product.discount_currency for contract in sizes}
    signals.before_risk_moves.send(
        Transfer, date=today, operation="transfer", currencies=currencies
    )
    copies = copies_of(sizes, Contract.Origin.TRANSFER)
    changes, moves = [], []
    for contract, size in sizes.items():
        left = abs(contract.notional) - size
        split = {target.pk: size} | ({source.pk: left} if left else {})
        opens = split_contract(copies[contract.pk], contract.terms.product, split)
        changes.append(booking.Change(Event.Kind.TRANSFER, [contract.pk], opens, reference))
        moves.append(Move(contract.pk, contract.terms.product, opens[0], source.code, target.code))
    # The house may move contracts out of an account that is suspended; its member may not.
    checks.check_moves(moves, today, {target.code, source.code} if scope else {target.code})
    booked = booking.book(changes)
    audit.record("contracts.transferred", reference, source=source.code, target=target.code)
    made = Transfer.objects.create(
        member=source.member,
        reference=reference,
        business_date=today,
        recorded_by=audit.actor_name(),
        event_ids=[event_id for event_id, _ in booked],
        **request,
    )
    return made, True


@transaction.atomic
def hand_over(contracts: QuerySet[Contract], takers: Mapping[int, Decimal], reference: str) -> int:
    """Move contracts to other accounts on the house's own authority, and return how many moved.

    Each is split among the `takers`, by key, in proportion to their weights, or equally if all are
    zero. Nothing is checked and no freeze applies: this is for a default, which cannot wait.
    """
    moving = list(contracts.prefetch_related("terms").order_by("pk"))
    copies = copies_of(moving, Contract.Origin.TRANSFER)
    weights = takers if any(takers.values()) else dict.fromkeys(takers, Decimal(1))
    changes = []
    for contract in moving:
        product = contract.terms.product
        sizes = share(abs(contract.notional), weights, minor_unit(product.currency))
        parts = {account: size for account, size in sizes.items() if size}
        opens = split_contract(copies[contract.pk], product, parts)
        changes.append(booking.Change(Event.Kind.TRANSFER, [contract.pk], opens, reference))
    return len(booking.book(changes))


def _check_route(source: Account, target: Account, scope: Scope | None) -> None:
    if scope and scope.is_client:
        raise Refusal("Only the member can transfer contracts.")
    if source == target:
        raise Refusal("A transfer needs two different accounts.")
    if target.type == Account.Type.SUSPENSE:
        raise Refusal(f"Nothing is transferred into a suspense account such as {target}.")
    to_own_book = target.type == Account.Type.PROPRIETARY and target.member_id == source.member_id
    if source.type == Account.Type.SUSPENSE and not to_own_book:
        raise Refusal(
            f"Contracts leave {source} by an allocation notice, "
            "or by transfer to the member's proprietary account."
        )


def _as_given(parts: Sequence[Part] | None) -> list[dict[str, object]] | None:
    if parts is None:
        return None
    listed = [part._asdict() | {"notional": stored_number(part.notional)} for part in parts]
    return sorted(listed, key=repr)


def _sizes(source: Account, parts: Sequence[Part] | None, today: date) -> dict[Contract, Decimal]:
    """How much of each contract moves. Cash compensation stays: it is posted already."""
    live = Contract.objects.live_on(today).filter(account=source).prefetch_related("terms")
    if parts is None:
        whole = live.exclude(origin=Contract.Origin.CASH).order_by("pk")
        sizes = {contract: abs(contract.notional) for contract in whole}
    else:
        sizes = _named_sizes(live, parts, source)
    if not sizes:
        raise Refusal(f"There is nothing to transfer from {source}.")
    return sizes


def _named_sizes(
    live: QuerySet[Contract], parts: Sequence[Part], source: Account
) -> dict[Contract, Decimal]:
    named = Q(pk__in=[part.contract_id for part in parts if part.contract_id]) | Q(
        trade__trade_id__in=[part.trade_id for part in parts if part.trade_id]
    )
    found: dict[int | str, list[Contract]] = defaultdict(list)
    for held in live.filter(named).annotate(trade_name=F("trade__trade_id")).order_by("pk"):
        found[held.pk].append(held)
        found[held.trade_name].append(held)
    sizes: dict[Contract, Decimal] = {}
    for part in parts:
        if bool(part.contract_id) == bool(part.trade_id):
            raise Refusal("Name each contract by its contract id or by its trade id, not both.")
        name = f"trade {part.trade_id}" if part.trade_id else f"contract {part.contract_id}"
        contracts = found[part.contract_id or part.trade_id]
        if not contracts:
            raise NotFound(f"{source} has no live {name}.")
        if len(contracts) > 1 and part.notional is not None:
            raise Refusal(f"{source} has several contracts from {name}. Name one by its id.")
        for contract in contracts:
            _check_part(contract, part, name, contract in sizes)
            whole = abs(contract.notional)
            sizes[contract] = whole if part.notional is None else Decimal(part.notional)
    return sizes


def _check_part(contract: Contract, part: Part, name: str, is_repeated: bool) -> None:
    if is_repeated:
        raise Refusal(f"The transfer names {name} twice.")
    if contract.origin == Contract.Origin.CASH:
        raise Refusal(f"Cash compensation, such as {name}, cannot be transferred.")
    if part.notional is not None and part.notional > abs(contract.notional):
        raise Refusal(f"{part.notional:,f} is more than the {abs(contract.notional):,f} of {name}.")
