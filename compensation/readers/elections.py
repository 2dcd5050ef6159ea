"""Which accounts have elected cash only under a notice."""

from django.db.models import Q, QuerySet

from clearing.models import Account
from compensation.models import Notice, Run
from compensation.readers.stages import Step

WHY_VOID = (
    "The election of cash only is void: the account's risk rounds to no pair in any bucket, so "
    "there is nothing to auction for it."
)


def elected_codes(notice: Notice) -> list[str]:
    """Return the sorted codes of the accounts whose elections under a notice stand."""
    standing = notice.elections.filter(withdrawn_on=None)
    return sorted(standing.values_list("account__code", flat=True))


def covered_accounts(notice: Notice) -> list[Account]:
    """Return the accounts that elected, and those that share a net omnibus account with one."""
    return _covered_by(Account.objects.filter(code__in=elected_codes(notice)))


def _covered_by(electors: QuerySet[Account]) -> list[Account]:
    omnibuses = electors.filter(type=Account.Type.OMNIBUS_NET).values("omnibus")
    return list(Account.objects.filter(Q(pk__in=electors) | Q(omnibus__in=omnibuses)))


def void_elections(run: Run) -> set[int]:
    """Return the keys of the accounts that an election covers, and that a run does not auction.

    They are de minimis in every bucket. An election made after the run is not judged by it.
    """
    earlier = run.notice.elections.filter(withdrawn_on=None, elected_on__lte=run.business_date)
    codes = run.details.get("elected", earlier.values("account__code"))
    electors = Account.objects.filter(code__in=codes)
    rows = run.allocation_set.filter(Q(cash_only=True) | ~Q(notional=0))
    return {each.pk for each in _covered_by(electors)} - set(rows.values_list("account", flat=True))


def lists_sent(notice: Notice) -> bool:
    """Say whether the brokers have been sent their final lists for the notice's present cut-off."""
    run = notice.run_of(Step.ELECTION_LISTS)
    return run is not None and run.details["cutoff"] == str(notice.risk.election_cutoff)
