"""Who the house's counterparties are, and which of them still need standing data."""

from collections.abc import Collection

from clearing.models import Account, Member, Status
from reporting.models import Counterparty

# Those of a file of counterparties.
COLUMNS = (
    *("lei", "nature", "sectors", "above_threshold", "reporting_obligation"),
    *("federal", "swap_repository"),
)


def counterparty_names(accounts: Collection[int] | None = None, lei: str = "") -> dict[str, str]:
    """Return the name of each member and client by its LEI: all, some accounts', or one LEI's."""
    members, clients = Member.objects.all(), Account.objects.exclude(client_lei="")
    if accounts is not None:
        members, clients = members.filter(accounts__in=accounts), clients.filter(pk__in=accounts)
    if lei:
        members, clients = members.filter(lei=lei), clients.filter(client_lei=lei)
    names = dict(clients.values_list("client_lei", "client_name"))
    return names | dict(members.values_list("lei", "name"))


def without_standing_data() -> dict[str, str]:
    """Return, by LEI, the name of each counterparty that EMIR reports would have nothing to say of.

    They are the members that are not closed, and FCMs' clients.
    """
    accounts = Account.objects.exclude(status=Status.CLOSED).exclude(member__status=Status.CLOSED)
    clients = accounts.filter(type=Account.Type.FCM_CLIENT).exclude(client_lei="")
    names = dict(clients.values_list("client_lei", "client_name"))
    names |= dict(accounts.values_list("member__lei", "member__name"))
    known = set(Counterparty.objects.values_list("lei", flat=True))
    return {lei: name for lei, name in sorted(names.items()) if lei not in known}
