"""For whom a trader acts, with whom, and through which clearing account."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, Q, QuerySet

from backoffice.errors import NotFound, Refusal
from clearing.models import Account
from venue.models import Authorisation, Pair, Participant
from venue.models.participants import SUSPENDED
from venue.readers import credit

Row = TypeVar("Row", bound=Model)


def participants_of(trader: User) -> QuerySet[Participant]:
    """Give the participants for which the user is entitled to trade, suspended or not."""
    return Participant.objects.filter(entitlements__trader=trader, entitlements__active=True)


def codes_of(trader: User) -> list[str]:
    """Give the codes of the participants for which the user is entitled to trade."""
    return list(participants_of(trader).values_list("code", flat=True))


def acting_for(trader: User, code: str | None) -> Participant:
    """Give the participant with this code, or with no code, the trader's only participant.

    Refuses one that is suspended or for which the trader may not trade, and asks a trader with
    several participants to name one.
    """
    entitled = list(participants_of(trader).annotate(is_suspended=SUSPENDED))
    found = [each for each in entitled if code in (None, each.code)]
    if not found:
        raise NotFound(f"You are not entitled to trade for {code or 'any participant'}.")
    if len(found) > 1:
        raise Refusal(f"Name the participant: {', '.join(each.code for each in found)}.")
    if found[0].is_suspended:
        raise Refusal(f"{found[0].code} is suspended from trading.")
    return found[0]


def find(rows: QuerySet[Row], key: int | str) -> Row:
    """Give the row with this key, or raise NotFound.

    Pass only the rows that the caller may see, so that another's row looks as if it never existed.
    """
    row = rows.filter(pk=key).first()
    if row is None:
        raise NotFound(f"There is no {rows.model._meta.verbose_name} {key}.")
    return row


def own(model: type[Row], trader: User, key: int) -> Row:
    """Give an order, RFQ or quote of one of the trader's participants, or raise NotFound."""
    return find(model._default_manager.filter(participant__in=participants_of(trader)), key)


def listed_pair(code: str) -> Pair:
    """Give the currency pair with this code. Refuses one that the venue does not list."""
    pairs = Pair.objects.in_bulk()
    if code not in pairs:
        raise Refusal(f"{code} is not listed. Choose from: {', '.join(pairs)}.")
    return pairs[code]


def clearing_account(
    participant: Participant, cleared: bool, firm: str | None = None, code: str | None = None
) -> Account | None:
    """Give the account in which the participant's trade will clear, or None if it is uncleared.

    `firm` and `code` narrow the participant's authorised accounts by clearing firm and by account.
    Refuses unless exactly one account fits, and if that is suspended, closed or stopped.
    """
    if not cleared:
        if firm or code:
            raise Refusal("A clearing firm or account goes only with a cleared trade.")
        return None
    authorised = Authorisation.objects.filter(participant=participant, active=True)
    routes = [
        each
        for each in authorised.select_related("account__member").order_by("account__code")
        if firm in (None, each.account.member.code) and code in (None, each.account.code)
    ]
    if not routes:
        named = " ".join(filter(None, [firm, code])) or "any clearing firm"
        raise Refusal(f"{participant.code} is not authorised to clear through {named}.")
    if len(routes) > 1:
        choices = ", ".join(f"{r.account.code} at {r.account.member.code}" for r in routes)
        raise Refusal(f"Name the clearing firm or the account: {choices}.")
    if halt := routes[0].halt:
        raise Refusal(halt)
    return routes[0].account


def own_accounts(participant: Participant) -> set[str]:
    """Give the codes of the accounts whose margin and collateral the participant may be told of.

    They are those of the member that it is, and those in which it is the only client.
    """
    lei = participant.lei
    own = Q(member__lei=lei) | Q(client_lei=lei, type=Account.Type.INDIVIDUAL)
    return set(Account.objects.filter(own).values_list("code", flat=True))


def counterparties(participant: Participant, codes: Iterable[str], today: date) -> list[str]:
    """Give these codes once each, sorted. Refuses none, or one with no credit relationship."""
    named = sorted(set(codes))
    if not named:
        raise Refusal("Name at least one counterparty.")
    known = credit.headroom(participant.code, today)
    if strangers := [code for code in named if code not in known]:
        raise Refusal(f"{participant.code} has no relationship with {', '.join(strangers)}.")
    return named
