"""Settlement and reporting on the home page."""

from collections.abc import Iterator

from backoffice.admin.formats import list_url
from backoffice.dashboard import Due, on_home_page
from reporting.models import Break, DailyReport, Fault, PaymentOrder, ProductIdentifier, Rejection
from reporting.rules.settlement.matching import State


@on_home_page("reporting.view_break")
def settlement() -> Iterator[Due]:
    if count := Break.objects.filter(resolved_at=None).count():
        url = list_url(Break, state="open")
        yield Due("Work the settlement breaks", url, note=f"{count:,} open", urgent=True)
    if count := PaymentOrder.objects.filter(state=State.ISSUED).count():
        url = list_url(PaymentOrder, state__exact=State.ISSUED)
        yield Due("Send the waiting payment orders", url, note=f"{count:,} waiting")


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
