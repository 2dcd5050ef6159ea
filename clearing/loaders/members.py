"""Members and their accounts."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from backoffice.loading import Loaded, loadable
from backoffice.tables import Choice, Row, Table, Text
from clearing.models import Account, Member

MEMBER_COLUMNS = (
    Text("code", 40),
    Text("name"),
    Text("lei", upper=True),
    Text("group", 40),
    Choice("service", Member.Service.values),
    Text("bic", upper=True, required=False),
    Text("email", required=False),
)
ACCOUNT_COLUMNS = (
    Text("code", 40),
    Text("member", 40),
    Choice("type", Account.Type.values),
    Text("omnibus", 40, required=False),
    Text("client_name", required=False),
    Text("client_lei", upper=True, required=False),
)


@loadable("members", MEMBER_COLUMNS, rows_stand_alone=True)
def load_members(table: Table) -> Loaded:
    loaded = _add(Member, table, ((row, dict(row)) for row in table))
    return replace(loaded, notes=_like_groups()) if loaded.added else loaded


def _like_groups() -> tuple[str, ...]:
    """Affiliates whose group is spelt in two ways would be stress-tested apart."""
    spellings = defaultdict(list)
    for group in sorted(set(Member.objects.values_list("group", flat=True))):
        letters = filter(str.isalnum, unicodedata.normalize("NFKC", group).casefold())
        spellings["".join(letters)].append(f"“{group}”")
    return tuple(
        f"{' and '.join(alike)} are different affiliate groups. If they are one, give their "
        "members the same group in the admin."
        for alike in spellings.values()
        if len(alike) > 1
    )


@loadable("accounts", ACCOUNT_COLUMNS, rows_stand_alone=True)
def load_accounts(table: Table) -> Loaded:
    members = Member.objects.in_bulk(field_name="code")
    for row in table:
        if row["member"] not in members:
            table.problem(row, "member", f"there is no member {row['member']}")
    known = (row for row in table if row["member"] in members)
    return _add(Account, table, ((row, {**row, "member": members[row["member"]]}) for row in known))


def _add(
    model: type[Member] | type[Account], table: Table, rows: Iterable[tuple[Row, dict[str, Any]]]
) -> Loaded:
    """A file never changes what is stored: a known code must come with the same details."""
    stored: dict[str, Any] = model.objects.select_related().in_bulk(field_name="code")
    added = 0
    for row, values in rows:
        if earlier := stored.get(row["code"]):
            for name in table.names:
                if getattr(earlier, name) != values[name]:
                    cause = f"{earlier} is already loaded with “{getattr(earlier, name)}”"
                    table.problem(row, name, cause)
            continue
        record = model(**values)
        try:
            record.full_clean(validate_unique=False)
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                table.problem(row, None if name == NON_FIELD_ERRORS else name, causes[0])
        else:
            record.save()
            stored[record.code] = record
            added += 1
    table.raise_problems()
    return Loaded(added, len(table) - added)
