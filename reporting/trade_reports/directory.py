"""The parties and products that reports name, looked up once for a whole run."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from clearing.models import Account, Member, Terms
from clearing.readers.conventions import load_conventions
from pricing import Product
from reporting.models import ProductIdentifier
from reporting.readers.house import house_lei
from reporting.trade_reports.instruments import describe
from reporting.trade_reports.records import Instrument, ProductKey


class Holder(NamedTuple):
    """The CFTC sees the house face the client; EMIR does so only where the member is an agent."""

    account: str
    member_lei: str
    counterparty_lei: str
    principal_lei: str
    account_origin: str
    portfolio: str
    is_suspense: bool


@dataclass(frozen=True, eq=False)
class Listing:
    product: Product
    instrument: Instrument
    upi: str


class _Holders(dict[int, Holder]):
    def __missing__(self, key: int) -> Holder:
        self.update({a.pk: _holder(a) for a in Account.objects.select_related("member")})
        return self[key]


class _Listings(dict[int, Listing]):
    def __init__(self) -> None:
        self.conventions = load_conventions()
        rows = ProductIdentifier.objects.values_list(*ProductKey._fields, "upi")
        self.upis = {row[:-1]: row[-1] for row in rows}

    def __missing__(self, key: int) -> Listing:
        """Terms are met roughly in the order they were stored, so neighbours come too."""
        for terms in Terms.objects.filter(pk__range=(key, key + 200)):
            if terms.pk not in self:
                instrument = describe(terms.product, self.conventions)
                upi = self.upis.get(instrument.key, "")
                self[terms.pk] = Listing(terms.product, instrument, upi)
        return self[key]


class Directory:
    def __init__(self) -> None:
        self.holders = _Holders()
        self.listings = _Listings()
        self.conventions = self.listings.conventions

    @cached_property
    def lei(self) -> str:
        return house_lei()


def _holder(account: Account) -> Holder:
    member = account.member
    beneficiary = account.client_lei if account.is_client else member.lei
    return Holder(
        account=account.code,
        member_lei=member.lei,
        counterparty_lei=beneficiary,
        principal_lei=beneficiary if member.service == Member.Service.FCM else member.lei,
        account_origin="HOUS" if account.side == "house" else "CLIE",
        portfolio=account.omnibus if account.type == Account.Type.OMNIBUS_NET else account.code,
        is_suspense=account.type == Account.Type.SUSPENSE,
    )
