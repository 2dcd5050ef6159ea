"""Loads participants, their traders, clearing authorisations and credit lines."""

from collections.abc import Callable, Mapping
from typing import Any

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import Model

from backoffice import audit
from backoffice.access import people
from backoffice.loading import Loaded, loadable
from backoffice.tables import Choice, Flag, Integer, Number, Row, Table, Text
from clearing.models import Account
from venue.models import Authorisation, CreditLine, Entitlement, Participant
from venue.operations.standing import changing_standing

Values = dict[str, Any]

TRADER_SCOPES = ("read", "trade")
ACTIVE = Flag("active", required=False)
PARTICIPANT = Text("participant", max_length=32, upper=True)
FIRM_CONTROLS = [
    Flag("stopped", required=False),
    *(Number(name, minimum=0, required=False) for name in Authorisation.LIMITS),
]
PARTICIPANT_COLUMNS = [
    Text("code", max_length=32, upper=True),
    Text("name"),
    Text("lei", upper=True),
    Choice("registration", Participant.Registration.values),
    Flag("us_person"),
    Flag("financial_entity"),
    Integer("cti_code", minimum=1, maximum=4),
    Flag("allocates", required=False),
    ACTIVE,
]


@loadable("participants", PARTICIPANT_COLUMNS, rows_stand_alone=True)
def load_participants(table: Table) -> Loaded:
    holders = dict(Participant.objects.values_list("lei", "code"))
    for row in table:
        if (holder := holders.setdefault(row["lei"], row["code"])) != row["code"]:
            table.problem(row, "lei", f"{row['lei']} belongs to {holder}")
    return _store(table, Participant, ("code",), dict)


@loadable(
    "traders",
    [Text("trader", max_length=150, aliases=["username"]), PARTICIPANT, ACTIVE],
    rows_stand_alone=True,
)
def load_traders(table: Table) -> Loaded:
    """A trader who is not yet a user becomes one, and has no password until given one."""
    _check_participants(table, "participant")
    users = {name.lower(): key for name, key in User.objects.values_list("username", "id")}
    for row in table:
        if (name := row["trader"]).lower() not in users:
            user = User(username=name, password=make_password(None))
            if _is_valid(table, row, user, {"username": "trader"}):
                user.save()
                people.grant(user, scopes=TRADER_SCOPES)
                users[name.lower()] = user.pk
    return _store(
        table,
        Entitlement,
        ("participant_id", "trader_id"),
        lambda row: _standing(row, trader_id=users[row["trader"].lower()]),
    )


@loadable(
    "clearing-authorisations",
    [PARTICIPANT, Text("account"), ACTIVE, *FIRM_CONTROLS],
    rows_stand_alone=True,
)
def load_authorisations(table: Table) -> Loaded:
    _check_participants(table, "participant")
    accounts = dict(Account.objects.values_list("code", "id"))
    for row in table:
        if row["account"] not in accounts:
            table.problem(row, "account", f"there is no account {row['account']}")
    return _store(
        table,
        Authorisation,
        ("participant_id", "account_id"),
        lambda row: _standing(
            row,
            account_id=accounts[row["account"]],
            **{each.name: row[each.name] for each in FIRM_CONTROLS},
        ),
    )


@loadable(
    "credit-lines",
    [PARTICIPANT, Text("counterparty", upper=True), Number("limit", minimum=0), ACTIVE],
    rows_stand_alone=True,
)
def load_credit_lines(table: Table) -> Loaded:
    _check_participants(table, "participant", "counterparty")
    for row in table:
        if row["participant"] == row["counterparty"]:
            table.problem(row, "counterparty", "a participant cannot grant credit to itself")
    return _store(
        table,
        CreditLine,
        ("participant_id", "counterparty_id"),
        lambda row: _standing(row, counterparty_id=row["counterparty"], limit=row["limit"]),
    )


def _standing(row: Row, **values: Any) -> Values:
    return {"participant_id": row["participant"], "active": row["active"], **values}


def _check_participants(table: Table, *columns: str) -> None:
    known = set(Participant.objects.values_list("code", flat=True))
    for row in table:
        for column in columns:
            if row[column] not in known:
                table.problem(row, column, f"there is no participant {row[column]}")


def _is_valid(table: Table, row: Row, record: Model, columns: Mapping[str, str]) -> bool:
    try:
        record.clean_fields(exclude=[f.name for f in record._meta.fields if f.is_relation])
    except ValidationError as error:
        for name, causes in error.message_dict.items():
            table.problem(row, columns.get(name, name), " ".join(causes))
        return False
    return True


def _store(
    table: Table, model: type[Model], key: tuple[str, ...], read: Callable[[Row], Values]
) -> Loaded:
    """Add or change a record for each row. An optional value left out stays as it is."""
    table.raise_problems()
    rows: dict[tuple[Any, ...], tuple[Row, Values]] = {}
    for row in table:
        values = {name: value for name, value in read(row).items() if value is not None}
        earlier, given = rows.setdefault(tuple(values[name] for name in key), (row, values))
        if given != values:
            table.problem(row, None, f"contradicts row {earlier.number}")
        _is_valid(table, row, model(**values), {})
    table.raise_problems()
    records = model._default_manager
    with changing_standing():
        stored = {tuple(each[name] for name in key): each for each in records.values()}
        new = [model(**values) for found, (_, values) in rows.items() if found not in stored]
        changed = [
            (stored[found], values)
            for found, (_, values) in rows.items()
            if found in stored and stored[found] | values != stored[found]
        ]
        records.bulk_create(new)
        for old, values in changed:
            _change(model(**old | values), old, values)
    return Loaded(len(new), len(table) - len(new) - len(changed), len(changed))


def _change(record: Model, old: Values, given: Values) -> None:
    record.save()
    new = {name: value for name, value in given.items() if value != old[name]}
    action = f"{record._meta.model_name}.changed"
    audit.record(action, record, old={name: old[name] for name in new}, new=new)
