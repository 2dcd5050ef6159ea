"""Moves a defaulter's client, with its contracts, collateral and balance, to another member."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from clearing.models import Account, Entry, FailedCheck, Member, Status
from clearing.operations import ledger
from clearing.operations.transfers import hand_over
from clearing.policies import CHECKS, Checks
from clearing.readers.conventions import load_conventions
from clearing.readers.statuses import find_holder
from clearing.rules.checks import Check
from clearing.rules.postings import Posting
from defaults.models import Default, Port, PortedAccount
from defaults.operations import steps
from defaults.operations.declaring import check_deadline
from defaults.readers import obstacles
from defaults.readers.account_losses import balances
from defaults.readers.porting import find_client_pool, forwarding, unused_code
from defaults.readers.positions import movable
from margin.operations.seizure import transfer_collateral
from margin.readers.closes import closing_values, last_close
from margin.readers.credit import credit_report
from margin.readers.pools import pools_of
from margin.rules.credit import listed
from margin.rules.holdings import Holding
from margin.rules.pools import Pool
from margin.rules.value_dates import value_date

State = Port.State


def hold_for_porting(code: str, account: str, to: str) -> tuple[Default, date, Pool, Member]:
    """Return the default, the business date, the client and its new member, or refuse.

    All other bookings are held off until the transaction ends.
    """
    default, today = steps.hold(code)
    pool = find_client_pool(default, account)
    receiver = Member.objects.get(pk=find_holder("member", to).pk)
    if done := _ported(default, pool):
        raise Conflict(f"{pool.name} has already ported to {done.receiver}.")
    obstacles.refuse_if(obstacles.to_port(default, today))
    if receiver == default.member:
        raise Refusal(f"{receiver} is the defaulter. Name the member that takes {pool.name}.")
    if receiver.status != Status.ACTIVE:
        raise Refusal(f"{receiver} is {receiver.status}, so it cannot take a client.")
    if receiver.service != default.member.service:
        raise Refusal(
            f"{pool.name} clears through an {default.member.get_service_display()}, and {receiver} "
            f"is an {receiver.get_service_display()}. Choose a member of the same service."
        )
    return default, today, pool, receiver


@transaction.atomic
def ask(code: str, account: str, to: str) -> str:
    """Ask the member `to` whether it will take one of the defaulter's clients. Nothing moves."""
    default, _, pool, receiver = hold_for_porting(code, account, to)
    request, is_new = _request(default, pool, receiver)
    if is_new:
        audit.record("default.port-asked", request)
        text = (
            f"Will you take over {pool.name}, with its contracts, collateral and unpaid balance? "
            f"Answer on the Defaults page or through the API by {default.porting_until}."
        )
        steps.tell(default, f"A client of {code} asks to port", text, [receiver])
    return f"{receiver} is asked to take {pool.name}. It ports as soon as {receiver} accepts."


@transaction.atomic
def answer(port_id: int, member: str, accepts: bool) -> Port:
    """Accept or decline a request as the member that was asked. Accepting ports the client.

    The same answer again is harmless.
    """
    request = Port.objects.filter(pk=port_id, receiver__code=member).first()
    if request is None:
        raise NotFound(f"There is no porting request {port_id}.")
    default, today = steps.hold(request.default.member.code)
    request.refresh_from_db()
    if request.state == (State.PORTED if accepts else State.DECLINED):
        return request
    if request.state != State.ASKED:
        raise Conflict(f"The request is no longer open: it is {request.state}.")
    if accepts:
        port(default.member.code, request.name, member)
    else:
        _decide(request, State.DECLINED, today)
        audit.record("default.port-declined", request)
    request.refresh_from_db()
    return request


@transaction.atomic
def port(code: str, account: str, to: str) -> str:
    """Port a client account or a net omnibus to the member `to`, which has agreed to take it.

    The receiver gets a new account for each. The contracts keep their margined value, and the
    collateral and the unpaid balance go with them. It is refused after the deadline, and if the
    credit check fails. A repeat moves only what has since arrived in the old accounts.
    """
    default, today = steps.hold(code)
    done = _ported(default, find_client_pool(default, account))
    if done and done.receiver.code == to:
        if default.is_under_way:
            sweep(default, today)
        return f"{done.name} has already ported to {to}."
    default, today, pool, receiver = hold_for_porting(code, account, to)
    request, _ = _request(default, pool, receiver)
    _decide(request, State.PORTED, today)
    rivals = default.ports.filter(name=pool.name, state=State.ASKED)
    rivals.update(state=State.LAPSED, decided_on=today)
    pairs = _open_accounts(request, pool)
    for pair in pairs:
        _move(default, pair, today)
    _check_credit(request, pairs[0].target_id, today)
    steps.record(default, "port", account=pool.name, to=to)
    text = f"{pool.name} has ported to {receiver}: {', '.join(map(str, pairs))}."
    steps.tell(default, f"{pool.name} has ported", text, [receiver, default.member])
    return text


@transaction.atomic
def extend(code: str, until: date) -> str:
    """Move the last business date on which the defaulter's clients may port, and tell members."""
    default, today = steps.hold(code, while_closing=True)
    obstacles.refuse_if(obstacles.to_port(default, default.porting_until))
    check_deadline(until, today)
    text = f"Clients of {code} may port until the end of {until}."
    if until < default.porting_until:
        raise Refusal(f"Porting runs until {default.porting_until}, and can only be made longer.")
    if until > default.porting_until:
        default.porting_until = until
        default.save()
        steps.record(default, "extend", porting_until=until)
        steps.tell(default, "Porting is extended", text)
    return text


def sweep(default: Default, today: date) -> None:
    """Pass on whatever has reached an account since it ported, such as a rate change's pairs."""
    for pair in PortedAccount.objects.filter(port__default=default).order_by("pk"):
        _move(default, pair, today)


def forwarded(entries: Iterable[Entry], targets: Mapping[int, int]) -> list[Posting]:
    """Return the postings that pass entries in ported accounts on to their successors."""
    return [
        Posting(account, str(Entry.Kind.PORTING), each.currency, amount, each.value_date)
        for each in entries
        if each.account_id and each.account_id in targets
        for account, amount in (
            (each.account_id, -each.amount),
            (targets[each.account_id], each.amount),
        )
    ]


def _ported(default: Default, pool: Pool) -> Port | None:
    return default.ports.filter(name=pool.name, state=State.PORTED).first()


def _request(default: Default, pool: Pool, receiver: Member) -> tuple[Port, bool]:
    return default.ports.get_or_create(
        name=pool.name,
        receiver=receiver,
        state=State.ASKED,
        defaults={"asked_by": audit.actor_name()},
    )


def _decide(request: Port, state: str, today: date) -> None:
    request.state, request.decided_on, request.decided_by = state, today, audit.actor_name()
    request.save()


def _open_accounts(request: Port, pool: Pool) -> list[PortedAccount]:
    """Each new account is a copy of the old, so that it keeps all of its client's standing data."""
    receiver, pairs = request.receiver, []
    taken = {name for row in Account.objects.values_list("code", "omnibus") for name in row}
    sources = Account.objects.filter(pk__in=pool.accounts).order_by("pk")
    omnibus = sources[0].omnibus and unused_code(receiver.code, sources[0].omnibus, taken)
    for source in sources:
        target = Account.objects.get(pk=source.pk)
        target.pk, target._state.adding = None, True
        target.member, target.omnibus, target.status = receiver, omnibus, Status.ACTIVE
        target.code = unused_code(receiver.code, source.code, {omnibus, *taken})
        target.save()
        taken.add(target.code)
        audit.record("account.added", target, ported_from=source.code)
        pairs.append(request.accounts.create(source=source, target=target))
    return pairs


def _check_credit(request: Port, account: int, today: date) -> None:
    """The client is judged as it stands in its new account, with all that came with it."""
    receiver, [pool] = request.receiver, pools_of([account])
    report = credit_report(receiver.pk, today)
    needing = [line for line in report.accounts if line.account == pool.name and line.need]
    if short := {line.currency: -line.room for line in needing if line.room < 0}:
        cause = f"{request.name} would need {listed(short)} more than its cover at {receiver}"
        remedy = f"Add to the collateral of {request.name}, or to the tolerance of {receiver}"
    elif needing and report.overdue:
        cause, remedy = f"{receiver} has an overdue margin call", "It must meet that first"
    else:
        return
    if CHECKS.value() is Checks.ENFORCE:
        raise Refusal(f"{Check.CREDIT} check failed: {cause}. {remedy}.")
    FailedCheck.objects.create(
        check_name=Check.CREDIT,
        cause=cause,
        subject=str(request),
        business_date=today,
        recorded_by=audit.actor_name(),
    )


def _move(default: Default, pair: PortedAccount, today: date) -> None:
    source = pair.source_id
    target = forwarding().get(source, pair.target_id)
    # Numbered by the account's entries, so that each sweep that finds anything has its own keys.
    key = f"{default.reference}/port/{source}/{pair.source.entries.count()}"
    values = {h: value for h, value in closing_values(last_close()).items() if h[0] == source}
    steps.carry(default, _passed(values, target))
    transfer_collateral(key, source, target)
    if owed := _passed(balances(default, [source], today), target):
        conventions, kind = load_conventions(today), str(Entry.Kind.PORTING)
        postings = [
            Posting(account, kind, currency, amount, value_date(conventions, currency, today))
            for (account, currency), amount in owed.items()
        ]
        ledger.post(f"default:{key}", f"{default}: unpaid balance of {pair.source}", postings)
    hand_over(movable([source], today), {target: Decimal(1)}, f"{default}: porting")


def _passed(amounts: Mapping[Holding, Decimal], target: int) -> dict[Holding, Decimal]:
    """One account's amounts as they leave it, and as they reach the target."""
    arriving = {(target, currency): amount for (_, currency), amount in amounts.items()}
    return {holding: -amount for holding, amount in amounts.items()} | arriving
