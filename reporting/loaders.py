"""Files that staff load: instructions, bank messages, standing data, rejections and corrections."""

from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model

from backoffice import audit
from backoffice.loading import Loaded, LoadOptions, loadable, loadable_file
from backoffice.tables import Choice, Date, Flag, Row, Source, Table, Text, read_table
from clearing.identifiers import validate_lei
from clearing.models import Member
from clearing.readers.conventions import load_conventions
from pricing import Conventions, Family
from reporting.models import Counterparty, ProductIdentifier, SettlementInstruction, Side
from reporting.models.validators import validate_upi, validate_uti
from reporting.operations import corrections
from reporting.operations.reconciliation import receive
from reporting.operations.repository_answers import load_answer
from reporting.readers.trade_reports.counterparties import COLUMNS as COUNTERPARTY_FIELDS
from reporting.rules.iso20022 import is_xml
from reporting.rules.trade_reports.counterparties import (
    NATURE_CODES,
    Nature,
    problems_of,
    sector_codes,
)
from reporting.rules.trade_reports.instruments import index_pair
from reporting.rules.trade_reports.records import Action, NotionalSchedule, ProductKey, Repository


def _values(codes: type[StrEnum]) -> list[str]:
    return [code.value for code in codes]


class _NatureColumn(Choice):
    def convert(self, cell: Any) -> str:
        return super().convert(NATURE_CODES.get(str(cell).strip().upper(), cell))


INSTRUCTION_COLUMNS = (
    Text("member", 40),
    Choice("side", Side.values, required=False),
    Text("currency", upper=True, required=False),
    Text("bic", upper=True),
    Text("agent_bic", upper=True, required=False),
    Text("account", required=False),
)
UPI_COLUMNS = (
    Text("upi", upper=True),
    Choice("family", list(Family)),
    Text("currency", 3, upper=True),
    Text("index", required=False),
    Text("other_index", required=False),
    Choice("notional_schedule", _values(NotionalSchedule), required=False),
)
RECORD_COLUMNS = (
    Choice("repository", _values(Repository)),
    Text("uti", upper=True, aliases=["Unique transaction identifier (UTI)"]),
    Choice("action_type", _values(Action)),
    Text("reason", 1000),
)
REJECTION_COLUMNS = (*RECORD_COLUMNS, Date("date"))
COUNTERPARTY_COLUMNS = (
    Text("lei", upper=True),
    Text("name", required=False),  # Only for whoever reads the file.
    _NatureColumn("nature", _values(Nature)),
    Text("sectors", required=False, aliases=["sector"]),
    Flag("above_threshold", required=False),
    Flag("reporting_obligation"),
    Flag("federal", required=False),
    Text("swap_repository", upper=True, required=False),
)
REPLACEMENTS: dict[str, Callable[[str], None]] = {
    "upi": validate_upi,
    "counterparty_lei": validate_lei,
    "prior_uti": validate_uti,
}


@loadable_file("bank-messages")
def load_bank_messages(source: Source, options: LoadOptions) -> Loaded:
    return receive(source)


@loadable("settlement-instructions", INSTRUCTION_COLUMNS)
def load_instructions(table: Table) -> Loaded:
    members = Member.objects.in_bulk(field_name="code")
    rows = []
    for row in table:
        if member := members.get(row["member"]):
            rows.append(
                (row, {**row, "member": member, "account": row["account"].replace(" ", "")})
            )
        else:
            table.problem(row, "member", f"there is no member {row['member']}")
    return _keep(SettlementInstruction, ("member", "side", "currency"), table, rows)


@loadable("upis", UPI_COLUMNS)
def load_upis(table: Table) -> Loaded:
    conventions, rows = load_conventions(), []
    for row in table:
        with table.noting(row, "index"):
            rows.append((row, _product(row, conventions)))
    return _keep(ProductIdentifier, ProductKey._fields, table, rows)


@loadable("counterparties", COUNTERPARTY_COLUMNS)
def load_counterparties(table: Table) -> Loaded:
    rows = []
    for row in table:
        values = {name: row[name] for name in COUNTERPARTY_FIELDS}
        values |= {
            "sectors": " ".join(sector_codes(row["sectors"])),
            "federal": bool(row["federal"]),
        }
        for name, cause in problems_of(Counterparty(**values).profile):
            table.problem(row, name, cause)
        rows.append((row, values))
    return _keep(Counterparty, ("lei",), table, rows)


def load_rejections(table: Table) -> Loaded:
    added = 0
    for row in table:
        with table.noting(row, "uti"):
            record = row["uti"], row["repository"], row["action_type"]
            if corrections.record_rejection(*record, row["date"], row["reason"]):
                added += 1
    table.raise_problems()
    return Loaded(added, len(table) - added)


@loadable_file("repository-rejections", REJECTION_COLUMNS, load_rejections)
def load_rejections_file(source: Source, options: LoadOptions) -> Loaded:
    if is_xml(source.data):
        return load_answer(source)
    return load_rejections(read_table(source, REJECTION_COLUMNS, options.read))


@loadable(
    "repository-corrections",
    (*RECORD_COLUMNS, *(Text(name, upper=True, required=False) for name in REPLACEMENTS)),
)
def load_corrections(table: Table) -> Loaded:
    for row in table:
        for name, validate in REPLACEMENTS.items():
            with table.noting(row, name):
                if row[name]:
                    validate(row[name])
    table.raise_problems()
    added = 0
    for row in table:
        with table.noting(row, "uti"):
            fix = corrections.Fix(row["reason"], **{name: row[name] for name in REPLACEMENTS})
            if corrections.correct(row["uti"], row["repository"], row["action_type"], fix):
                added += 1
    table.raise_problems()
    return Loaded(added, len(table) - added)


def _product(row: Row, conventions: Conventions) -> dict[str, Any]:
    """Indices go by any of their names, in either order."""
    named = filter(None, (row["index"], row["other_index"]))
    first, second = index_pair(conventions.index(name).name for name in named)
    if bool(first) != Family(row["family"]).is_traded:
        raise ValidationError("every family but cash needs an index, and cash has none")
    schedule = row["notional_schedule"] or NotionalSchedule.CONSTANT.value
    return {**row, "index": first, "other_index": second, "notional_schedule": schedule}


def _keep(
    model: type[Model], key: tuple[str, ...], table: Table, rows: list[tuple[Row, dict[str, Any]]]
) -> Loaded:
    """Add each row, or replace the stored one with the same key."""
    total = Loaded()
    seen: dict[tuple[Any, ...], tuple[Row, Mapping[str, Any]]] = {}
    for row, values in rows:
        identity = {name: values[name] for name in key}
        first, earlier = seen.setdefault(tuple(identity.values()), (row, values))
        if earlier != values:
            table.problem(row, None, f"row {first.number} gives other details for the same case")
            continue
        try:
            model(**values).clean_fields()
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                table.problem(row, name, causes[0])
        else:
            total += _store(model, identity, values)
    table.raise_problems()
    return total


def _store(model: type[Model], identity: Mapping[str, Any], values: dict[str, Any]) -> Loaded:
    if model._default_manager.filter(**values).exists():
        return Loaded(skipped=1)
    stored = model._default_manager.filter(**identity).first()
    record, is_new = model._default_manager.update_or_create(defaults=values, **identity)
    old = {name: str(getattr(stored, name)) for name in values} if stored else {}
    new = {name: str(value) for name, value in values.items()}
    action = f"{model._meta.model_name}.{'added' if is_new else 'changed'}"
    audit.record(action, record, old=old, new=new)
    return Loaded(added=1) if is_new else Loaded(changed=1)
