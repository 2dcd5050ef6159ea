"""What staff are told of the records that are at fault."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from clearing.models import Account
from reporting.models import Fault
from reporting.readers.house import house_lei
from reporting.rules.report_checks.rule_sets import find_rule
from reporting.rules.trade_reports.identifiers import contract_utis
from reporting.rules.trade_reports.records import Section

REFUSED_MARGIN = "Put right what the repository names, and then choose Send again."
REFUSED_MESSAGE = (
    "The repository took none of this message's records. Put the cause right, send it the file "
    "again, and then dismiss this. `novate export emir` writes a date's messages afresh."
)


class Advice(NamedTuple):
    """The field that a fault is in, what is required of it, and what to do."""

    field: str
    requirement: str
    remedy: str


def open_faults() -> QuerySet[Fault]:
    """Return the faults, without their lists of records, which may be very long."""
    return Fault.objects.defer("record_keys", "record_cents")


def advice_on(fault: Fault) -> Advice:
    """Return the field, the rule in words, and the remedy."""
    if fault.reason:
        return Advice("", fault.reason, REFUSED_MARGIN if fault.count else REFUSED_MESSAGE)
    rule = find_rule(fault.repository, fault.section, fault.rule)
    if rule is None:
        return Advice("", "This rule is no longer checked.", "The next close sends the records.")
    return Advice(rule.field.title, rule.statement, rule.field.remedy.words)


def record_names(fault: Fault, keys: Sequence[int]) -> Iterator[str]:
    """Yield what each of a fault's records is about: a contract's UTI, or a pool's account."""
    if fault.section != Section.COLLATERAL:
        return iter(contract_utis(house_lei(), keys))
    codes = dict(Account.objects.filter(pk__in=keys).values_list("pk", "code"))
    return map(codes.__getitem__, keys)
