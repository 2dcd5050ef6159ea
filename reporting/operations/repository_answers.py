"""Takes in what an EMIR repository has refused."""

from datetime import UTC, date, timedelta

from backoffice.errors import NotFound, Refusal
from backoffice.loading import Loaded
from backoffice.tables import Source
from clearing.readers import business_date
from clearing.readers.lifecycle_events import time_on
from reporting.models import DailyReport, Fault
from reporting.operations.corrections import record_rejection
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.report_checks.findings import Batch, Cause, Finding
from reporting.rules.trade_reports.records import MARGIN_UPDATE, Action, Repository, Section
from reporting.rules.trade_reports.refusals import Refused, read_refusals

MOST_NOTES = 20


def load_answer(source: Source) -> Loaded:
    """Record each refusal in an auth.092. Loading one again adds nothing while they are open.

    A contract's record becomes a `Rejection`, and a margin report or a whole message a `Fault`.
    What the house cannot have sent is passed over with a note, since staff cannot edit the file.
    """
    directory, added, skipped, notes = Directory(), 0, 0, []
    for refused in read_refusals(source.data):
        try:
            is_new = _record(refused, directory)
        except (Refusal, NotFound) as refusal:
            notes.append(f"Passed over: {refusal}.")
        else:
            added, skipped = added + is_new, skipped + (not is_new)
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"{len(notes) - MOST_NOTES:,} more were passed over."]
    return Loaded(added, skipped, notes=tuple(notes))


def _record(refused: Refused, directory: Directory) -> bool:
    day = _business_date(refused)
    if refused.message:
        batch = Batch(Repository.EMIR, Section.EVENTS, "", str(day))
        return _list(Finding(batch, Cause(refused.rule, refused.message), {}), refused.reason)
    if refused.action == MARGIN_UPDATE or (refused.portfolio and not refused.uti):
        return _list(_margin(refused, _day_valued(refused, day), directory), refused.reason)
    if refused.action not in list(Action):
        raise Refusal(f"the house sends no action type “{refused.action}”, as for {refused.uti}")
    if refused.action == Action.VALUATION:
        day = _day_valued(refused, day)
    return record_rejection(refused.uti, Repository.EMIR, refused.action, day, refused.reason)


def _business_date(refused: Refused) -> date:
    """That of the last report that had been written when the refused one was."""
    reports = DailyReport.objects.order_by("date").values_list("date", flat=True)
    if refused.reported_at:
        reports = reports.filter(written_at__lt=refused.reported_at + timedelta(seconds=1))
    else:
        reports = reports.filter(date__lte=refused.answered_on)
    return reports.last() or min(refused.answered_on, business_date.today())


def _day_valued(refused: Refused, sent_on: date) -> date:
    """A close on a New York evening gives values and margin the next day's date, as UTC has it."""
    if (dated := refused.event_date) is None:
        return sent_on
    reports = DailyReport.objects.filter(date__range=(dated - timedelta(1), min(dated, sent_on)))
    for day, written_at in reports.order_by("-date").values_list("date", "written_at"):
        if time_on(day, written_at).astimezone(UTC).date() == dated:
            return day
    return dated


def _margin(refused: Refused, day: date, directory: Directory) -> Finding:
    report = DailyReport.objects.filter(date=day).first()
    for key in map(int, report.balances if report else ()):
        if (parties := directory.parties(key)).portfolio == refused.portfolio:
            batch = Batch(Repository.EMIR, Section.COLLATERAL, MARGIN_UPDATE, str(day))
            return Finding(batch, Cause(refused.rule, parties.account), {key: 0})
    raise NotFound(f"the report of {day} had no portfolio “{refused.portfolio}”")


def _list(finding: Finding, reason: str) -> bool:
    same = {**finding.batch._asdict(), **finding.cause._asdict(), "reason": reason}
    if Fault.objects.filter(**same).exists():
        return False
    Fault.of(finding, reason).save()
    return True
