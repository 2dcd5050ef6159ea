"""Who is in default, and who survives."""

from django.db.models import QuerySet

from backoffice.errors import NotFound
from clearing.models import Account, Member, Status
from clearing.readers.statuses import find_holder
from defaults.models import Default, PortedAccount


def defaulters() -> set[str]:
    """Return the codes of the members in default.

    A default that has been closed counts until its member is reinstated.
    """
    return set(Default.objects.filter(in_force=True).values_list("member__code", flat=True))


def survivors() -> QuerySet[Member]:
    """Return the members that are neither in default nor closed."""
    return Member.objects.exclude(code__in=defaulters()).exclude(status=Status.CLOSED)


def find_default(member: str) -> Default:
    """Return the latest default of the member with this code, or raise NotFound."""
    found = Default.objects.filter(member__code=member).select_related("member", "programme")
    if default := found.order_by("pk").last():
        return default
    find_holder("member", member)
    raise NotFound(f"{member} has not been declared in default.")


def successors(default: Default) -> dict[int, int]:
    """Return, by the key of each account that has ported, the key of its new account."""
    return dict(PortedAccount.objects.filter(port__default=default).values_list("source", "target"))


def remaining_accounts(default: Default) -> list[int]:
    """Return the keys of the defaulter's accounts that have not ported."""
    own = Account.objects.filter(member=default.member_id).exclude(pk__in=successors(default))
    return list(own.order_by("pk").values_list("pk", flat=True))
