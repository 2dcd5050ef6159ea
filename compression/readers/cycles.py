"""Who takes part in a cycle, and the contracts that they hold and have nominated."""

from collections.abc import Collection
from datetime import datetime

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from backoffice.errors import NotFound
from clearing.models import Account, Contract
from clearing.readers import business_date
from clearing.readers.book import load_book
from clearing.readers.set_aside import without_set_aside
from clearing.rules.book import Book
from compression.models import Cycle, Participant


def due_cycles(now: datetime) -> QuerySet[Cycle]:
    """Give the cycles that are still under way though their compression time has come."""
    return Cycle.objects.filter(state__in=Cycle.UNDER_WAY, compression_time__lte=now)


def find_participant(cycle: Cycle, member: str) -> Participant:
    """Give the part in the cycle of the member with this code, or raise NotFound."""
    if participant := cycle.participants.filter(member__code=member).first():
        return participant
    raise NotFound(f"{member} takes no part in {cycle}.")


def participant_codes(cycle: Cycle) -> list[str]:
    """Give the codes of the members that take part in the cycle."""
    return list(cycle.participants.values_list("member__code", flat=True))


def member_codes() -> dict[int, str]:
    """Give the code of each account's member, by the account's key."""
    return dict(Account.objects.values_list("pk", "member__code"))


def proprietary_book(members: Collection[str]) -> Book:
    """Give the live contracts in these members' proprietary accounts, less any set aside."""
    accounts = Account.objects.filter(type=Account.Type.PROPRIETARY, member__code__in=members)
    today = business_date.today()
    return without_set_aside(load_book(today, list(accounts.values_list("pk", flat=True))), today)


def nominated_contracts(cycle: Cycle) -> QuerySet[Contract]:
    """Give every contract that is nominated for the cycle, even if it has since ended."""
    query = "SELECT unnest(nominated) FROM compression_participant WHERE cycle_id = %s"
    return Contract.objects.filter(pk__in=RawSQL(query, [cycle.pk]))


def nominated_book(cycle: Cycle) -> Book:
    """Give the contracts that are nominated for the cycle and still live, unless set aside."""
    named = nominated_contracts(cycle).values_list("pk", flat=True)
    today = business_date.today()
    return without_set_aside(load_book(today, contracts=list(named)), today)


def find_cycle(code: str) -> Cycle:
    """Give the cycle with this code, or raise NotFound."""
    if cycle := Cycle.objects.filter(code=code).first():
        return cycle
    raise NotFound(f"There is no cycle {code}.")
