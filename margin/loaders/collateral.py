"""The file of collateral movements."""

from collections.abc import Iterator, Sequence

from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Row, Table, Text
from clearing.models import Account
from clearing.readers import business_date
from margin.loaders.bonds import read_isin
from margin.models import Bond
from margin.operations.collateral import MovementsRefused, move_collateral
from margin.readers.bonds import marks_on
from margin.readers.calls import unsettled_payments
from margin.readers.pools import pools_of
from margin.rules.assets import Movement, is_bond

COLLATERAL_COLUMNS = (
    Text("reference", 100),
    Text("account", 40),
    Text("currency", 3, upper=True),
    Number("amount", aliases=("nominal",)),
    Text("isin", 20, upper=True, required=False),
)
MOST_NOTES = 5


@loadable("collateral", COLLATERAL_COLUMNS)
def load_collateral(table: Table) -> Loaded:
    accounts = dict(Account.objects.values_list("code", "pk"))
    currencies = dict(Bond.objects.values_list("isin", "currency"))
    assets = [_asset(table, row, currencies) for row in table]
    for row in table:
        if row["account"] not in accounts:
            table.problem(row, "account", f"there is no account {row['account']}")
    table.raise_problems()
    movements = [
        Movement(row["reference"], accounts[row["account"]], asset, row["amount"])
        for row, asset in zip(table, assets, strict=True)
    ]
    try:
        added = move_collateral(movements)
    except MovementsRefused as refusal:
        for position, column, cause in refusal.faults:
            table.problem(table[position], column, cause)
        table.raise_problems()
    notes = list(_notes([each for each in movements if each.amount > 0])) if added else []
    return Loaded(added, len(table) - added, notes=tuple(notes[:MOST_NOTES]))


def _asset(table: Table, row: Row, currencies: dict[str, str]) -> str:
    if not row["isin"]:
        return str(row["currency"])
    isin = read_isin(table, row)
    if currencies.get(isin, row["currency"]) != row["currency"]:
        table.problem(row, "currency", f"{isin} is in {currencies[isin]}")
    return isin


def _notes(deposits: Sequence[Movement]) -> Iterator[str]:
    isins = {each.asset for each in deposits if is_bond(each.asset)}
    for isin, mark in sorted(marks_on(business_date.today(), isins).items()):
        if mark.objection:
            yield f"{isin} counts for nothing: {mark.objection}."
    pools = pools_of({each.account_id for each in deposits if not is_bond(each.asset)})
    for payment in unsettled_payments([pool.key for pool in pools]):
        request = payment.request
        yield (
            f"{payment.call.requirement.name} also has an order out for {-request.amount:,} "
            f"{request.currency}. The bank's answer records that cash, so do not load it here."
        )
