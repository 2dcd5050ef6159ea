"""Terms of a swap that give it a schedule, but that could not be honoured once it is cleared."""

from collections.abc import Iterator, Sequence

from clearing.fpml.streams import Stream
from pricing import TERM, FloatingRate, OvernightRate, Period, TermRate


def objections(stream: Stream, periods: Sequence[Period]) -> Iterator[str]:
    """`periods` are the stream's own."""
    yield from _to_payments(stream, periods[-1])
    if isinstance(rate := stream.leg.rate, FloatingRate):
        yield from _to_initial_rate(stream, rate, periods[0])
        if not _has_its_stubs(stream, rate, periods):
            cause = "gives a rate for a stub that calculationPeriodDates does not have"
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


def _to_initial_rate(stream: Stream, rate: FloatingRate, first: Period) -> Iterator[str]:
    """FpML means the first regular period's first reset; a product, its whole first period."""
    if rate.initial_rate is None:
        return
    if isinstance(rate, OvernightRate):
        yield "An initialRate on an overnight index is not cleared."
    elif isinstance(rate, TermRate) and rate.reset_frequency:
        yield "An initialRate is not cleared with several resets in a period."
    elif first.is_stub and stream.leg.schedule.frequency != TERM:
        yield "An initialRate is not cleared with a first stub. Give a stub's rate as its stubRate."


def _has_its_stubs(stream: Stream, rate: FloatingRate, periods: Sequence[Period]) -> bool:
    """A stub that has a rate must be declared, and the dates must give it."""
    schedule = stream.leg.schedule
    declared = stream.node.text_of("calculationPeriodDates/stubPeriodType")
    starts_odd = schedule.first_regular_date or schedule.first_period_start or "Initial" in declared
    ends_odd = schedule.last_regular_date or "Final" in declared
    has_first = (starts_odd or schedule.frequency == TERM) and periods[0].is_stub
    has_last = ends_odd and periods[-1].is_stub
    return bool((has_first or not rate.initial_stub) and (has_last or not rate.final_stub))
