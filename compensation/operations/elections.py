"""Client accounts' elections of cash only."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction

from auctions.operations import messages
from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Account, Member
from compensation.models import Election, Notice
from compensation.operations import steps
from compensation.readers.elections import covered_accounts, elected_codes, lists_sent
from compensation.readers.stages import Stage, Step


def check_open(notice: Notice, today: date) -> None:
    """Refuse if a notice's elections can no longer be made or withdrawn on the business date."""
    cutoff = notice.risk.election_cutoff
    if today > cutoff:
        raise Refusal(f"Elections for {notice} closed on {cutoff} and are irrevocable.")
    if notice.has_reached(Stage.MIDS_FIXED):
        raise Refusal(f"Elections for {notice} closed when its auction portfolio was fixed.")


def check_account(account: Account) -> None:
    """Refuse an account that cannot elect cash only, because it is not a client's."""
    if not account.is_client:
        raise Refusal(f"{account} is a {account.type} account: only client accounts can elect.")


@transaction.atomic
def elect(code: str, accounts: Sequence[Account], risk_notice_confirmed: bool) -> list[Election]:
    """Elect cash only for client accounts under the notice `code`, and return the new elections.

    Accounts that have already elected are skipped, and each broker is sent one receipt. It is
    refused once elections have closed.
    """
    notice, today = steps.hold(code)
    standing = set(elected_codes(notice))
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
    """End an election and tell its broker, unless it has ended. Refuse once elections close."""
    notice, today = steps.hold(election.notice.code)
    election.refresh_from_db()
    if election.withdrawn_on:
        return election
    check_open(notice, today)
    election.withdrawn_on, election.withdrawn_by = today, audit.actor_name()
    election.save()
    account = election.account
    audit.record("election.withdrawn", account, notice=notice.code)
    text = f"The election for {account} is withdrawn."
    if account in covered_accounts(notice):
        text += f" It stays cash only under another election in {account.omnibus}."
    messages.tell([account.member], notice.code, "Election withdrawn", text)
    return election


@transaction.atomic
def send_final_lists(code: str) -> str:
    """Tell each broker which of its accounts are cash only, and return a summary.

    It is refused until the cut-off has passed, and the lists are sent once for each cut-off.
    """
    notice, today = steps.hold(code)
    if today <= (cutoff := notice.risk.election_cutoff):
        raise Refusal(f"Elections are open until the end of {cutoff}.")
    if lists_sent(notice):
        return f"The election lists of {notice} have already been sent."
    accounts = covered_accounts(notice)
    brokers = Member.objects.filter(accounts__type__in=Account.CLIENT_TYPES).distinct()
    for broker in brokers:
        own = ", ".join(account.code for account in accounts if account.member_id == broker.pk)
        text = f"Cash only: {own or 'none of your accounts'}. All others receive swaps and cash."
        messages.tell([broker], code, "Final election list", text)
    steps.record(notice, Step.ELECTION_LISTS, cutoff=str(cutoff), accounts=len(accounts))
    return f"Sent final election lists to {len(brokers):,} brokers."


def _described(accounts: Sequence[Account]) -> str:
    return ", ".join(
        f"{account} (and so all of {account.omnibus})"
        if account.type == Account.Type.OMNIBUS_NET
        else account.code
        for account in accounts
    )
