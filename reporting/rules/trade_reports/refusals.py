"""Reads an EMIR repository's answer to the house's reports: ISO 20022's auth.092."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import TypeAlias

from lxml import etree

from backoffice.errors import Refusal
from backoffice.safe_xml import parse_xml

MOST_TAGS = 5_000_000
_STATUSES = {
    "INCF": "The file's name is wrong.",
    "CRPT": "The file is corrupt.",
    "NAUT": "The house is not authorised to send it.",
}

Element: TypeAlias = etree._Element


@dataclass(frozen=True)
class Refused:
    """A record that a repository refused or, if `message` names one, a whole message.

    `answered_on` is the date that the answer is about.
    """

    answered_on: date
    rule: str
    reason: str
    message: str = ""
    action: str = ""
    uti: str = ""
    portfolio: str = ""
    reported_at: datetime | None = None
    event_date: date | None = None


def read_refusals(content: bytes) -> list[Refused]:
    """Return all that an auth.092, bare or in an envelope, refuses. Any other file is refused."""
    answers = list(parse_xml(content, MOST_TAGS).iter("{*}DerivsTradRjctnSttstclRpt"))
    if not answers:
        raise Refusal("The file is XML, but is not a repository's answer (auth.092).")
    reports = (report for each in answers for report in each.iterfind("{*}RjctnSttstcs/{*}Rpt"))
    return [refused for report in reports for refused in _refusals(report)]


def _refusals(report: Element) -> Iterator[Refused]:
    day = _moment(report, "RefDt")
    if day is None:
        raise Refusal(f"Line {report.sourceline}: the answer has no date, in RefDt.")
    for entry in report.iter("{*}RptSts", "{*}TxsRjctnsRsn"):
        if (status := _text(entry, "Sts")) == "ACPT":
            continue
        rules = entry.findall("{*}DtldVldtnRule")
        said = (": ".join(filter(None, (_text(r, "Id"), _text(r, "Desc")))) for r in rules)
        event = _moment(entry, "TxId/DerivEvtTmStmp/*")
        yield Refused(
            answered_on=day.date(),
            rule=_text(entry, "DtldVldtnRule/Id") or status,
            reason="; ".join(said) or _STATUSES.get(status, "The repository gave no reason."),
            message=_text(entry, "MsgRptId"),
            action=_text(entry, "TxId/ActnTp"),
            uti=_text(entry, "TxId/UnqIdr/UnqTxIdr") or _text(entry, "TxId/UnqIdr/Prtry/Id"),
            portfolio=_text(entry, "TxId/CollPrtflCd/Prtfl/Cd"),
            reported_at=_moment(entry, "TxId/RptgTmStmp"),
            event_date=event.date() if event else None,
        )


def _text(element: Element, path: str) -> str:
    steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
    return " ".join((element.findtext(steps) or "").split())


def _moment(element: Element, path: str) -> datetime | None:
    if not (text := _text(element, path)):
        return None
    try:
        # A date may have a time zone, which says nothing more.
        moment = datetime.fromisoformat(text if "T" in text else text[:10])
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise Refusal(f"Line {element.sourceline}: “{text}” is not a date or a time.") from None
