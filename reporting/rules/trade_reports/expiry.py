"""Under EMIR a contract ends on its expiration date, though the book holds it until it has paid."""

from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.records import Action, TransactionReport


def before_expiry(records: Records) -> Records:
    """Return the transaction reports that an EMIR repository takes, as it takes them.

    It takes nothing of a contract that was opened after it expired, as by a late transfer, and no
    early termination from the expiration date on. A correction is dated within the contract's life.
    """
    columns = records.columns
    expires, action = columns["maturity_date"], columns["action"]
    ends_late = (action == Action.TERMINATE.value) & (columns["event_date"] >= expires)
    taken = (columns["execution_date"] <= expires) & ~ends_late
    return records.amended(action == Action.CORRECT.value, _within_its_life).only(taken)


def _within_its_life(report: TransactionReport) -> TransactionReport:
    ended = report.termination_date if report.termination_date < report.maturity_date else ""
    last_day = ended or report.maturity_date
    return report._replace(termination_date=ended, event_date=min(report.event_date, last_day))
