"""Calendars, holidays, indices and party aliases."""

import re
from typing import Any

from backoffice.errors import Refusal
from backoffice.loading import Loaded, loadable
from backoffice.tables import Choice, Date, Flag, Integer, Row, Table, Text
from clearing.models import Account
from clearing.models.reference import PartyAlias, split_list
from clearing.operations import reference
from clearing.operations.holidays import HolidaysRefused, NewHoliday, add_holidays
from clearing.rules.index_definitions import loading_order
from pricing import Index, IndexKind

CALENDAR_COLUMNS = (
    Text("code", 10, upper=True),
    Text("name"),
    Text("rules", required=False),
    Text("annual", 2000, required=False),
)
HOLIDAY_COLUMNS = (
    Text("calendar", 10, upper=True),
    Date("date"),
    Text("name", required=False),
    Flag("business_day", required=False),
    Date("known_from", required=False),
)
INDEX_COLUMNS = (
    Text("name", 60, upper=True),
    Text("currency", 3, upper=True),
    Choice("kind", list(IndexKind)),
    Text("calendar", 60, upper=True),
    *(
        Text(name, 60, upper=True, required=False)
        for name in (
            *("day_count", "tenor", "fixing_calendar", "business_day_rule", "fixed_frequency"),
            *("fixed_day_count", "float_frequency", "settlement_index", "base_currency"),
            *("single_period_up_to", "successor"),
        )
    ),
    *(Integer(name, required=False) for name in ("fixing_days", "spot_days", "payment_lag")),
    Flag("end_of_month", required=False),
    Flag("money_market_yield", required=False),
    Integer("lag_months", minimum=0, maximum=24, required=False),
    Flag("interpolated", required=False),
    Integer("publication_day", minimum=1, maximum=28, required=False),
    Text("aliases", 1000, required=False),
    Date("ceases_on", required=False),
    Flag("half_month", required=False),
)


@loadable("calendars", CALENDAR_COLUMNS)
def load_calendars(table: Table) -> Loaded:
    added = 0
    for row in table:
        with table.noting(row):
            added += reference.add_calendar(**row)
    table.raise_problems()
    return Loaded(added, len(table) - added)


@loadable("holidays", HOLIDAY_COLUMNS)
def load_holidays(table: Table) -> Loaded:
    holidays = [NewHoliday(**{**row, "business_day": bool(row["business_day"])}) for row in table]
    try:
        added = add_holidays(holidays)
    except HolidaysRefused as refusal:
        for position, cause in refusal.causes.items():
            table.problem(table[position], None, cause)
        table.raise_problems()
        raise
    return Loaded(added, len(table) - added)


@loadable("indices", INDEX_COLUMNS)
def load_indices(table: Table) -> Loaded:
    indices = []
    for row in table:
        with table.noting(row):
            indices.append((row, _index(row)))
    added = 0
    for row, index in sorted(indices, key=lambda pair: loading_order(pair[1])):
        with table.noting(row):
            added += reference.add_index(index, _given(row).keys())
    table.raise_problems()
    return Loaded(added, len(table) - added)


def _given(row: Row) -> dict[str, Any]:
    return {name: value for name, value in row.items() if value not in (None, "")}


def _index(row: Row) -> Index:
    given = _given(row)
    if not re.fullmatch("[A-Z0-9][A-Z0-9_.-]*", row["name"]):
        raise Refusal("An index's name is letters, digits, dots, hyphens and underscores.")
    for currency in filter(None, (row["currency"], row["base_currency"])):
        if not re.fullmatch("[A-Z]{3}", currency):
            raise Refusal(f"{currency!r} is not a currency code.")
    given["aliases"] = split_list(row["aliases"])
    return Index(**given)


@loadable("party-aliases", (Text("alias"), Text("account", 40)), rows_stand_alone=True)
def load_party_aliases(table: Table) -> Loaded:
    """A file never moves an alias to another account: staff do that in the admin."""
    accounts = dict(Account.objects.values_list("code", "pk"))
    stored = PartyAlias.objects.values_list("alias", "account__code")
    known = {alias.upper(): account for alias, account in stored}
    new = []
    for row in table:
        alias, account = row["alias"], row["account"]
        if account not in accounts:
            table.problem(row, "account", f"there is no account {account}")
        elif alias.upper() not in known:
            known[alias.upper()] = account
            new.append(PartyAlias(alias=alias, account_id=accounts[account]))
        elif known[alias.upper()] != account:
            table.problem(row, "alias", f"{alias} already stands for {known[alias.upper()]}")
    table.raise_problems()
    PartyAlias.objects.bulk_create(new)
    return Loaded(len(new), len(table) - len(new))
