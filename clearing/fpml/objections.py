"""Terms of a swap that give it a schedule, but that could not be honoured once it is cleared."""

from collections.abc import Iterator, Sequence

from clearing.fpml.streams import Stream
from pricing import TERM, FloatingRate, Period, TermRate


def objections(stream: Stream, periods: Sequence[Period]) -> Iterator[str]:
    """Give the reasons why a stream with these periods could not be honoured once cleared."""
    yield from _to_payments(stream, periods[-1])
    if isinstance(rate := stream.leg.rate, FloatingRate):
        if not _has_its_stubs(stream, rate, periods):
            cause = "gives a rate for a stub that calculationPeriodDates does not have"
            yield str(stream.node["stubCalculationPeriodAmount"].refusal(cause))
        elif stream.dates.week and (rate.initial_stub or rate.final_stub):
            cause = "cannot give another index, with weekly periods that are paid by the month"
            yield str(stream.node["stubCalculationPeriodAmount"].refusal(cause))


def _to_payments(stream: Stream, last: Period) -> Iterator[str]:
    leg, schedule, node = stream.leg, stream.leg.schedule, stream.node["paymentDates"]
    known_at_start = not leg.index or (isinstance(leg.rate, TermRate) and not leg.rate.in_arrears)
    if schedule.payment.days < 0 or (schedule.pay_in_advance and not known_at_start):
        yield str(node.refusal("fall before the amounts are known"))
    if schedule.payment_frequency == TERM and not schedule.pay_in_advance:
        first = schedule.first_payment_date
        if first and first - last.start_date < last.end_date - first:
            yield str(node["firstPaymentDate"].refusal("is before the end of a leg that pays once"))


def _has_its_stubs(stream: Stream, rate: FloatingRate, periods: Sequence[Period]) -> bool:
    """A stub that has a rate must be declared, and the dates must give it."""
    schedule = stream.leg.schedule
    declared = stream.node.text_of("calculationPeriodDates/stubPeriodType")
    starts_odd = schedule.first_regular_date or schedule.first_period_start or "Initial" in declared
    ends_odd = schedule.last_regular_date or "Final" in declared
    has_first = (starts_odd or schedule.frequency == TERM) and periods[0].is_stub
    has_last = ends_odd and periods[-1].is_stub
    return bool((has_first or not rate.initial_stub) and (has_last or not rate.final_stub))
