"""Finds the trades, contracts, members, accounts and payments that some text may name.

Each large table is read by an index, for a few rows, so the size of the book does not matter.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from uuid import UUID

from django.db.models import Model, Q

from clearing.models import Account, Contract, Member, Trade
from clearing.policies import HOUSE_LEI
from reporting.models import PaymentOrder
from reporting.rules.trade_reports.identifiers import contract_id_in, trade_key_in

MOST = 20
# Every reference begins alike, so a shorter start would match them all.
SHORTEST_REFERENCE = 8
CONTRACT = re.compile(r"(?:contract\s*)?#?([0-9]{1,18})", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    """What a search found: up to `MOST` of each kind, and those that the text names exactly."""

    members: list[Member]
    accounts: list[Account]
    trades: list[Trade]
    contracts: list[Contract]
    payments: list[PaymentOrder]
    exact: list[Model]

    @property
    def only(self) -> Model | None:
        """The one record that is meant, if there is no doubt."""
        every = [*self.members, *self.accounts, *self.trades, *self.contracts, *self.payments]
        meant = self.exact or every
        return meant[0] if len(meant) == 1 else None


def search(text: str) -> Found:
    """Find records by a code, name, LEI, BIC, trade id, contract id, UTI, reference or UETR.

    A name may be given in part, and a trade id or a reference by its start. Case matters only in a
    trade id that is neither as typed nor in capitals.
    """
    text = text.replace("\0", "").strip()
    if not text:
        return Found([], [], [], [], [], [])
    upper = text.upper()
    is_member = Q(code__icontains=text) | Q(name__icontains=text) | Q(lei=upper) | Q(bic=upper)
    is_account = Q(code__icontains=text) | Q(client_name__icontains=text) | Q(client_lei=upper)
    members = list(Member.objects.filter(is_member)[:MOST])
    accounts = Account.objects.filter(is_account | Q(omnibus__iexact=text))
    named = [*Member.objects.filter(code__iexact=text), *Account.objects.filter(code__iexact=text)]
    by_uti, contracts, payments = _trades_with_uti(upper), _contracts(upper), _payments(upper)
    trades = _trades_starting(text) or _trades_starting(upper)
    same_id = [trade for trade in trades if trade.trade_id in (text, upper)]
    return Found(
        members=members,
        accounts=list(accounts.select_related("member")[:MOST]),
        trades=list(dict.fromkeys(by_uti + trades)),
        contracts=contracts,
        payments=payments or _payments_starting(upper),
        exact=list(dict.fromkeys([*named, *same_id, *by_uti, *contracts, *payments])),
    )


def _trades_starting(text: str) -> list[Trade]:
    return list(Trade.objects.filter(trade_id__startswith=text).order_by("trade_id")[:MOST])


def _trades_with_uti(uti: str) -> list[Trade]:
    given = Trade.objects.filter(uti=uti)[:MOST]
    return [*given, *Trade.objects.filter(pk=trade_key_in(uti, HOUSE_LEI.value()) or 0)]


def _contracts(text: str) -> list[Contract]:
    number = CONTRACT.fullmatch(text)
    pk = int(number[1]) if number else contract_id_in(text, HOUSE_LEI.value())
    return list(Contract.objects.filter(pk=pk or 0))


def _payments(text: str) -> list[PaymentOrder]:
    named = Q(reference=text)
    with suppress(ValueError):
        named |= Q(uetr=UUID(text))
    return list(PaymentOrder.objects.filter(named).select_related("member"))


def _payments_starting(text: str) -> list[PaymentOrder]:
    if len(text) < SHORTEST_REFERENCE:
        return []
    orders = PaymentOrder.objects.filter(reference__startswith=text).order_by("reference")
    return list(orders.select_related("member")[:MOST])
