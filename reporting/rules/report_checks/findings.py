"""The records that break each rule, gathered by cause, so that a million make a short list."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.units import in_cents
from reporting.rules.report_checks.conditions import Rule
from reporting.rules.trade_reports.columns import Mask, Records
from reporting.rules.trade_reports.identifiers import contract_ids
from reporting.rules.trade_reports.records import MARGIN_UPDATE, SECTIONS, Action, Section


class Batch(NamedTuple):
    """Records that are rebuilt together: those of one kind in one business date's report."""

    repository: str
    section: str
    action: str
    date: str


class Cause(NamedTuple):
    """A broken rule's number, and the product, account, LEI or currency at fault, if any."""

    rule: str
    subject: str = ""


# Records by key: a contract's id, or for collateral that of a pool's oldest account. A valuation
# keeps the account's value in cents, which a later correction of the market must not change.
Listed = dict[int, int]


class Finding(NamedTuple):
    """The records of a batch that are at fault for one cause."""

    batch: Batch
    cause: Cause
    listed: Listed


def findings_in(
    records: Records, broken: Iterable[tuple[Rule, Mask]], repository: str, day: str
) -> Iterator[Finding]:
    """Yield what a page of the report of `day` is at fault for, given the rules that it breaks."""
    section = SECTIONS[records.kind]
    for rule, mask in broken:
        faulty = records.only(mask)
        columns, count = faulty.columns, len(faulty)
        action = Action.VALUATION.value if section == Section.VALUATIONS else MARGIN_UPDATE
        actions = columns["action"].tolist() if "action" in columns else [action] * count
        dates = columns["date"].tolist() if "date" in columns else [day] * count
        subject = rule.field.remedy.subject
        subjects = columns[subject].tolist() if subject else [""] * count
        gathered: dict[tuple[str, str, str], Listed] = defaultdict(dict)
        cases = zip(actions, dates, subjects, strict=True)
        for case, (key, cents) in zip(cases, listed_in(faulty), strict=True):
            gathered[case][key] = cents
        for (action, date, whose), listed in gathered.items():
            yield Finding(
                Batch(repository, section, action, date), Cause(rule.number, whose), listed
            )


def listed_in(records: Records) -> Iterator[tuple[int, int]]:
    """Yield each record's key and value, as `Listed` has them."""
    columns = records.columns
    if SECTIONS[records.kind] == Section.VALUATIONS:
        values = (-in_cents(Decimal(amount)) for amount in columns["amount"].tolist())
        return zip(contract_ids(columns["uti"].tolist()), values, strict=True)
    keys = columns["contract_id" if "contract_id" in columns else "account_id"]
    return ((int(key), 0) for key in keys.tolist())


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """Return one finding for each batch and cause that has any records."""
    gathered: dict[tuple[Batch, Cause], Listed] = defaultdict(dict)
    for batch, cause, listed in findings:
        gathered[batch, cause] |= listed
    return [Finding(*case, listed) for case, listed in gathered.items() if listed]
