"""Settlement and reporting on the home page."""

from collections.abc import Iterator

from django.urls import reverse

from backoffice.dashboard import Due, on_home_page
from reporting.models import Break, DailyReport, PaymentOrder, Rejection
from reporting.settlement.matching import State


@on_home_page("reporting.view_break")
def settlement() -> Iterator[Due]:
    if count := Break.objects.filter(resolved_at=None).count():
        url = _list_of("break", state="open")
        yield Due("Work the settlement breaks", url, note=f"{count:,} open", urgent=True)
    if count := PaymentOrder.objects.filter(state=State.ISSUED).count():
        url = _list_of("paymentorder", state__exact=State.ISSUED)
        yield Due("Send the waiting payment orders", url, note=f"{count:,} waiting")


@on_home_page("reporting.view_rejection")
def repositories() -> Iterator[Due]:
    if count := Rejection.objects.filter(correction=None).count():
        yield Due("Correct the rejected reports", _list_of("rejection"), note=f"{count:,} open")
    last = DailyReport.objects.order_by("date").last()
    if last and last.without_upi:
        note = f"{last.without_upi:,} records of {last.date} had none"
        yield Due("Load the missing UPIs", _list_of("productidentifier"), note=note)


def _list_of(model: str, **query: str) -> str:
    return reverse(f"admin:reporting_{model}_changelist", query=query)
