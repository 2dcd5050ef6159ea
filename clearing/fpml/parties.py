"""Which account a party to an FpML trade stands for."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.db.models.functions import Upper

from backoffice.errors import Refusal
from backoffice.tables.cells import quote
from clearing.fpml.messages import Party
from clearing.models import Account, Member, PartyAlias


def account_of(party: Party) -> Account:
    """Return the one account that the party stands for, and refuse rather than guess.

    A refusal repeats only what the sender said, and names no account.
    """
    members = _brokers(party.broker_ids) if party.broker_ids else None
    ids = party.account_ids or party.ids
    if party.to_be_allocated:
        owners = members or {account.member_id for account in _candidates(ids)}
        found = list(Account.objects.filter(member__in=owners, type=Account.Type.SUSPENSE))
        return _only(found, f"The suspense account for {_listed(party.broker_ids or ids)}")
    found = _named(ids) if party.account_ids else _candidates(ids)
    subject = f"The {'account' if party.account_ids else 'party'} {_listed(ids)}"
    if members is not None:
        found = [account for account in found if account.member_id in members]
        subject += f", cleared by {_listed(party.broker_ids)},"
    return _only(found, subject)


def _named(ids: Sequence[str]) -> list[Account]:
    """By alias, or else by the account's own code."""
    aliases = PartyAlias.objects.annotate(key=Upper("alias")).filter(key__in=_keys(ids))
    return list(Account.objects.filter(pk__in=aliases.values("account"))) or list(
        Account.objects.filter(code__in=ids)
    )


def _candidates(ids: Sequence[str]) -> list[Account]:
    """A client's LEI stands for its accounts, and a member's for its proprietary ones."""
    own = Q(member__in=_members(ids), type=Account.Type.PROPRIETARY)
    return _named(ids) or list(Account.objects.filter(Q(client_lei__in=_keys(ids)) | own))


def _members(ids: Sequence[str]) -> QuerySet[Member]:
    keys = _keys(ids)
    bics = [*keys, *(key + "XXX" for key in keys), *(key[:8] for key in keys if key[8:] == "XXX")]
    return Member.objects.filter(Q(lei__in=keys) | Q(code__in=ids) | Q(bic__in=bics))


def _brokers(ids: Sequence[str]) -> set[int]:
    found = {account.member_id for account in _named(ids)}
    if found := found or set(_members(ids).values_list("pk", flat=True)):
        return found
    raise Refusal(f"The clearing broker {_listed(ids)} is not known. Store an alias for it.")


def _only(found: Sequence[Account], subject: str) -> Account:
    if not found:
        raise Refusal(f"{subject} is not known. Give its LEI, or store an alias for it.")
    if len(found) > 1:
        raise Refusal(
            f"{subject} fits several accounts. "
            "Name the account or the clearing broker in the trade, or store an alias."
        )
    return found[0]


def _keys(ids: Sequence[str]) -> list[str]:
    return [each.upper() for each in ids]


def _listed(ids: Sequence[str]) -> str:
    return " or ".join(map(quote, ids[:5]))
