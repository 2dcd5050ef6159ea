"""The parties and products that reports name, looked up once for a whole run."""

from functools import cached_property

from clearing.models import Account, Member, Terms
from clearing.readers.conventions import load_conventions
from margin.readers.pools import pools_of
from margin.rules.pools import Pool
from reporting.models import Counterparty, ProductIdentifier
from reporting.readers.house import house_lei
from reporting.rules.trade_reports.counterparties import Profile
from reporting.rules.trade_reports.identifiers import portfolio_code
from reporting.rules.trade_reports.instruments import describe
from reporting.rules.trade_reports.records import Parties, ProductKey, ReportedProduct

TERMS_AT_ONCE = 200  # Terms are met roughly in the order they were stored, so neighbours come too.


class Directory:
    """The reports' `ReferenceData`, read from the database as it is first asked for."""

    def __init__(self) -> None:
        self.conventions = load_conventions()
        rows = ProductIdentifier.objects.values_list(*ProductKey._fields, "upi")
        self._upis = {row[:-1]: row[-1] for row in rows}
        self._parties: dict[int, Parties] = {}
        self._products: dict[int, ReportedProduct] = {}

    @cached_property
    def lei(self) -> str:
        """The house's LEI."""
        return house_lei()

    def parties(self, account_id: int) -> Parties:
        """Return the parties that an account's reports name."""
        if account_id not in self._parties:
            pools = {account: pool for pool in pools_of() for account in pool.accounts}
            for account in Account.objects.select_related("member"):
                if pool := pools.get(account.pk):  # One opened just now has no reports yet.
                    self._parties[account.pk] = self._parties_of(account, pool)
        return self._parties[account_id]

    def profile(self, lei: str) -> Profile:
        """Return an LEI's standing data, which is empty if none has been loaded."""
        known = self._counterparties.get(lei)
        return known.profile if known else Profile()

    def repository_of(self, uti: str) -> str:
        """Return the LEI of the US repository that holds an original swap, if it is known."""
        issuer = self._counterparties.get(uti[:20])
        return issuer.swap_repository if issuer else ""

    def product(self, terms_id: int) -> ReportedProduct:
        """Return the product that stored terms describe, with its UPI if it has one."""
        if terms_id not in self._products:
            for terms in Terms.objects.filter(pk__range=(terms_id, terms_id + TERMS_AT_ONCE)):
                if terms.pk not in self._products:
                    instrument = describe(terms.product, self.conventions)
                    upi = self._upis.get(instrument.key, "")
                    self._products[terms.pk] = ReportedProduct(terms.product, instrument, upi)
        return self._products[terms_id]

    @cached_property
    def _counterparties(self) -> dict[str, Counterparty]:
        return Counterparty.objects.in_bulk(field_name="lei")

    def _parties_of(self, account: Account, pool: Pool) -> Parties:
        member = account.member
        beneficiary = account.client_lei if account.is_client else member.lei
        principal = beneficiary if member.service == Member.Service.FCM else member.lei
        return Parties(
            account=account.code,
            member_lei=member.lei,
            counterparty_lei=beneficiary,
            principal_lei=principal,
            account_origin="HOUS" if account.side == "house" else "CLIE",
            portfolio=portfolio_code(pool.name, pool.key),
            is_suspense=account.type == Account.Type.SUSPENSE,
            shares_pool=account.type == Account.Type.OMNIBUS_NET,
            counterparty=self.profile(beneficiary),
            principal=self.profile(principal),
        )
