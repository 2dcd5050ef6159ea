"""Settlement and reporting on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, on_home_page
from clearing.readers.business_date import latest_day
from reporting.admin.breaks import break_totals
from reporting.admin.payments import payment_totals
from reporting.models import Break, DailyReport, Fault, PaymentOrder, ProductIdentifier, Rejection
from reporting.readers.open_orders import overdue, unanswered
from reporting.rules.settlement.matching import State


@on_home_page("reporting.view_break")
def settlement() -> Iterator[Due]:
    if latest_day() is None:
        return
    orders, breaks = PaymentOrder.objects.all(), Break.objects.filter(resolved_at=None)
    if count := unanswered(orders).count():
        late, money = overdue(orders).count(), payment_totals(orders)
        note = f"{count:,} not yet confirmed by the bank" + (f", {late:,} overdue" if late else "")
        url = list_url(PaymentOrder, late="yes") if late else list_url(PaymentOrder)
        yield Due("Settle the payments", url, note=note, urgent=bool(late), step=41, money=money)
    else:
        yield Due("No payment is outstanding", list_url(PaymentOrder), step=41, done=True)
    if count := breaks.count():
        url, note, money = list_url(Break, state="open"), f"{count:,} open", break_totals(breaks)
        yield Due("Work the settlement breaks", url, note=note, urgent=True, step=50, money=money)
    else:
        yield Due("No settlement break is open", list_url(Break), step=50, done=True)
    if count := PaymentOrder.objects.filter(state=State.ISSUED).count():
        url = list_url(PaymentOrder, state__exact=State.ISSUED)
        yield Due("Send the waiting payment orders", url, note=f"{count:,} waiting", step=40)


@on_home_page("reporting.view_rejection")
def trade_reports() -> Iterator[Due]:
    if count := Rejection.objects.filter(correction=None).count():
        yield Due("Correct the rejected reports", list_url(Rejection), note=f"{count:,} open")
    if count := Fault.objects.count():
        note = f"{count:,} {'cause' if count == 1 else 'causes'}"
        yield Due("Mend the reports that break a rule", list_url(Fault), note=note)
    last = DailyReport.objects.order_by("date").last()
    if last and last.without_upi:
        note = f"{last.without_upi:,} records of {last.date} had none"
        yield Due("Load the missing UPIs", list_url(ProductIdentifier), note=note)
