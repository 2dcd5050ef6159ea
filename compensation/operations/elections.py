"""Client accounts' elections of cash only."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q

from auctions.operations import messages
from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Account, Member
from compensation.models import Election, Notice
from compensation.operations import runs
from compensation.operations.runs import Stage, Step


def check_open(notice: Notice, today: date) -> None:
    cutoff = notice.risk.election_cutoff
    if today > cutoff:
        raise Refusal(f"Elections for {notice} closed on {cutoff} and are irrevocable.")
    if notice.has_reached(Stage.MIDS_FIXED):
        raise Refusal(f"Elections for {notice} closed when its auction portfolio was fixed.")


def check_account(account: Account) -> None:
    if not account.is_client:
        raise Refusal(f"{account} is a {account.type} account: only client accounts can elect.")


@transaction.atomic
def elect(code: str, accounts: Sequence[Account], risk_notice_confirmed: bool) -> list[Election]:
    """Elect for the accounts that have not yet done so, and send each broker one receipt."""
    notice, today = runs.hold(code)
    standing = set(runs.elected(notice))
    new = [account for account in dict.fromkeys(accounts) if account.code not in standing]
    if not new:
        return []
    check_open(notice, today)
    by_member: dict[Member, list[Account]] = defaultdict(list)
    for account in new:
        check_account(account)
        by_member[account.member].append(account)
        audit.record("election.made", account, notice=code)
    for member, own in by_member.items():
        text = (
            f"You have elected cash only for {_described(own)}. You may withdraw until "
            f"{notice.risk.election_cutoff}. If an auction does not fill, swaps are still given."
        )
        messages.tell([member], code, "Election received", text)
    return Election.objects.bulk_create(
        Election(
            notice=notice,
            account=account,
            elected_on=today,
            elected_by=audit.actor_name(),
            risk_notice_confirmed=risk_notice_confirmed,
        )
        for account in new
    )


@transaction.atomic
def withdraw(election: Election) -> Election:
    notice, today = runs.hold(election.notice.code)
    election.refresh_from_db()
    if election.withdrawn_on:
        return election
    check_open(notice, today)
    election.withdrawn_on, election.withdrawn_by = today, audit.actor_name()
    election.save()
    account = election.account
    audit.record("election.withdrawn", account, notice=notice.code)
    text = f"The election for {account} is withdrawn."
    if account in covered(notice):
        text += f" It stays cash only under another election in {account.omnibus}."
    messages.tell([account.member], notice.code, "Election withdrawn", text)
    return election


def covered(notice: Notice) -> list[Account]:
    """The accounts that elected, and those that share a net omnibus account with one."""
    electors = Account.objects.filter(code__in=runs.elected(notice))
    omnibuses = electors.filter(type=Account.Type.OMNIBUS_NET).values("omnibus")
    return list(Account.objects.filter(Q(pk__in=electors) | Q(omnibus__in=omnibuses)))


@transaction.atomic
def send_final_lists(code: str) -> str:
    """Tell each broker which of its accounts are cash only, once that can no longer change."""
    notice, today = runs.hold(code)
    if today <= (cutoff := notice.risk.election_cutoff):
        raise Refusal(f"Elections are open until the end of {cutoff}.")
    if lists_sent(notice):
        return f"The election lists of {notice} have already been sent."
    accounts = covered(notice)
    brokers = Member.objects.filter(accounts__type__in=Account.CLIENT_TYPES).distinct()
    for broker in brokers:
        own = ", ".join(account.code for account in accounts if account.member_id == broker.pk)
        text = f"Cash only: {own or 'none of your accounts'}. All others receive swaps and cash."
        messages.tell([broker], code, "Final election list", text)
    runs.record(notice, Step.ELECTION_LISTS, cutoff=cutoff, accounts=len(accounts))
    return f"Sent final election lists to {len(brokers):,} brokers."


def lists_sent(notice: Notice) -> bool:
    run = notice.run_of(Step.ELECTION_LISTS)
    return run is not None and run.figures["cutoff"] == str(notice.risk.election_cutoff)


def _described(accounts: Sequence[Account]) -> str:
    return ", ".join(
        f"{account} (and so all of {account.omnibus})"
        if account.type == Account.Type.OMNIBUS_NET
        else account.code
        for account in accounts
    )
