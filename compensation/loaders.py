"""The files of a rate change."""

from collections import defaultdict

from backoffice.errors import Refusal
from backoffice.failures import refusals
from backoffice.loading import Loaded, LoadOptions, loadable, loadable_file
from backoffice.tables import Flag, Source, Table, Text
from backoffice.tables.encodings import detect_encoding
from clearing.models import Account
from compensation.operations import elections, notices, steps
from compensation.readers.elections import elected_codes
from compensation.rules.notice_document import MAX_BYTES, TOO_LONG, read_toml


@loadable_file("notice")
def load_notice(source: Source, options: LoadOptions) -> Loaded:
    if len(source.data) > MAX_BYTES:
        raise Refusal(f"{source.name}: {TOO_LONG}")
    text = source.data.decode(detect_encoding(source, options.read.encoding))
    try:
        return notices.issue(read_toml("\n".join(text.lstrip("\ufeff").splitlines())))
    except refusals() as refusal:
        raise Refusal(f"{source.name}: {refusal}") from refusal


@loadable(
    "elections", (Text("notice"), Text("account"), Flag("risk_notice_confirmed", required=False))
)
def load_elections(table: Table) -> Loaded:
    accounts = Account.objects.select_related("member").in_bulk(field_name="code")
    rows = defaultdict(list)
    for row in table:
        rows[row["notice"]].append(row)
    chosen: dict[tuple[str, bool], list[Account]] = defaultdict(list)
    for code in sorted(rows):
        try:
            notice, today = steps.hold(code)
        except Refusal as refusal:
            table.problem(rows[code][0], "notice", str(refusal))
            continue
        standing = set(elected_codes(notice))
        for row in (row for row in rows[code] if row["account"] not in standing):
            with table.noting(row, "account"):
                if (account := accounts.get(row["account"])) is None:
                    raise Refusal(f"There is no account {row['account']}.")
                elections.check_account(account)
                elections.check_open(notice, today)
                if row["risk_notice_confirmed"] is False:
                    raise Refusal("The client must have had the risk notice.")
                chosen[code, bool(row["risk_notice_confirmed"])].append(account)
    table.raise_problems()
    added = sum(
        len(elections.elect(code, own, confirmed)) for (code, confirmed), own in chosen.items()
    )
    return Loaded(added=added, skipped=len(table) - added)
