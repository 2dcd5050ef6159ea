"""For whom a trader acts, with whom, and through which clearing account."""

from collections.abc import Iterable
from typing import TypeVar

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet

from backoffice.errors import NotFound, Refusal
from clearing.models import Account
from venue.engine import credit
from venue.engine.turn import Turn
from venue.models import Authorisation, Instrument, Pair, Participant

Row = TypeVar("Row", bound=Model)


def participants_of(trader: User) -> QuerySet[Participant]:
    return Participant.objects.filter(entitlements__trader=trader, entitlements__active=True)


def codes_of(trader: User) -> list[str]:
    return list(participants_of(trader).values_list("code", flat=True))


def acting_for(trader: User, code: str | None) -> Participant:
    """A trader with several legal entities has to name one."""
    entitled = list(participants_of(trader))
    found = [each for each in entitled if code in (None, each.code)]
    if not found:
        raise NotFound(f"You are not entitled to trade for {code or 'any participant'}.")
    if len(found) > 1:
        raise Refusal(f"Name the participant: {', '.join(each.code for each in found)}.")
    if not found[0].active:
        raise Refusal(f"{found[0].code} is suspended from trading.")
    return found[0]


def find(rows: QuerySet[Row], key: int | str) -> Row:
    """Another participant's row is as absent as one that never was."""
    row = rows.filter(pk=key).first()
    if row is None:
        raise NotFound(f"There is no {rows.model._meta.verbose_name} {key}.")
    return row


def own(model: type[Row], trader: User, key: int) -> Row:
    return find(model._default_manager.filter(participant__in=participants_of(trader)), key)


def open_instrument(turn: Turn, symbol: str) -> Instrument:
    instrument = (
        Instrument.objects.open_at(turn.now).select_related("pair").filter(pk=symbol).first()
    )
    if instrument is None:
        raise Refusal(f"{symbol} is not open for trading. Symbols look like USDBRL-1M.")
    if not instrument.tenor:
        turn.dates(instrument)
    return instrument


def listed_pair(code: str) -> Pair:
    pairs = Pair.objects.in_bulk()
    if code not in pairs:
        raise Refusal(f"{code} is not listed. Choose from: {', '.join(pairs)}.")
    return pairs[code]


def clearing_account(
    participant: Participant, cleared: bool, firm: str | None = None, code: str | None = None
) -> Account | None:
    """The one authorised account that fits the clearing firm and account named, if any were."""
    if not cleared:
        if firm or code:
            raise Refusal("A clearing firm or account goes only with a cleared trade.")
        return None
    authorised = Authorisation.objects.filter(participant=participant, active=True)
    accounts = [
        each.account
        for each in authorised.select_related("account__member").order_by("account__code")
        if firm in (None, each.account.member.code) and code in (None, each.account.code)
    ]
    if not accounts:
        named = " ".join(filter(None, [firm, code])) or "any clearing firm"
        raise Refusal(f"{participant.code} is not authorised to clear through {named}.")
    if len(accounts) > 1:
        choices = ", ".join(f"{each.code} at {each.member.code}" for each in accounts)
        raise Refusal(f"Name the clearing firm or the account: {choices}.")
    return accounts[0]


def related(turn: Turn, participant: Participant, codes: Iterable[str]) -> list[str]:
    """The named counterparties, once each and sorted, if all have a relationship."""
    named = sorted(set(codes))
    if not named:
        raise Refusal("Name at least one counterparty.")
    known = credit.headroom(participant.code, turn.trade_date)
    if strangers := [code for code in named if code not in known]:
        raise Refusal(f"{participant.code} has no relationship with {', '.join(strangers)}.")
    return named
