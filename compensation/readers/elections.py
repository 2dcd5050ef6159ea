"""Which accounts have elected cash only under a notice."""

from django.db.models import Q

from clearing.models import Account
from compensation.models import Notice
from compensation.readers.stages import Step


def elected_codes(notice: Notice) -> list[str]:
    """Return the sorted codes of the accounts whose elections under a notice stand."""
    standing = notice.elections.filter(withdrawn_on=None)
    return sorted(standing.values_list("account__code", flat=True))


def covered_accounts(notice: Notice) -> list[Account]:
    """Return the accounts that elected, and those that share a net omnibus account with one."""
    electors = Account.objects.filter(code__in=elected_codes(notice))
    omnibuses = electors.filter(type=Account.Type.OMNIBUS_NET).values("omnibus")
    return list(Account.objects.filter(Q(pk__in=electors) | Q(omnibus__in=omnibuses)))


def lists_sent(notice: Notice) -> bool:
    """Say whether the brokers have been sent their final lists for the notice's present cut-off."""
    run = notice.run_of(Step.ELECTION_LISTS)
    return run is not None and run.details["cutoff"] == str(notice.risk.election_cutoff)
