"""Sizes the default fund, and shares it among the members."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from clearing.operations import business_days
from clearing.rules.money import round_money
from defaults.models import FundShare, FundSizing
from defaults.operations.contributions import call_contributions
from defaults.operations.fund_ledger import hold_fund, withdraw_all
from defaults.policies import FUND_BUFFER, FUND_LOOK_BACK, FUND_MINIMUM
from defaults.readers.contributions import calls_are_on
from defaults.readers.defaulters import survivors
from defaults.readers.fund_payments import REPLENISHMENT, Purpose, open_requests
from defaults.readers.scenarios import scenarios_in_use
from defaults.readers.stress_results import cover_two_of, recent_runs, total_margins
from defaults.rules.fund import fund_shares
from defaults.rules.waterfall import FUND_CURRENCY, ZERO


@transaction.atomic
def resize_fund() -> str:
    """Size the fund now, without waiting for the month to end, and return a summary for staff.

    Where calls are on, it calls and returns the differences. It is refused during a close.
    """
    business_days.hold_day()
    sizing = size_fund(hold_fund())
    summary = f"The fund is sized at {sizing.size:,} USD."
    return f"{summary} {describe_calls(*call_contributions(True))}" if calls_are_on() else summary


def size_fund(day: date) -> FundSizing:
    """Store the fund's size and shares, from the stress tests of the look-back.

    A scenario that has since been retired no longer counts. Calls and returns under a share that
    changes are withdrawn, unless they are with the bank. It is refused before any stress tests.
    """
    if not (runs := recent_runs(FUND_LOOK_BACK.value())):
        raise Refusal("No close has run stress tests yet, so there is nothing to size the fund by.")
    in_use = {scenario.name for scenario in scenarios_in_use()}
    peaks = {run.date: cover_two_of(run, in_use) for run in runs}
    peak_date = max(peaks, key=lambda close: peaks[close].total)
    peak, members, totals = peaks[peak_date], list(survivors()), total_margins(runs)
    margins: dict[str, Decimal] = {
        member.code: round_money(totals.get(member.code, ZERO) / len(runs), FUND_CURRENCY)
        for member in members
    }
    buffer_pct, minimum = FUND_BUFFER.value(), FUND_MINIMUM.value()
    shares = fund_shares(peak.total, buffer_pct, margins, minimum)
    last = FundShare.objects.filter(sizing=FundSizing.objects.order_by("pk").last())
    unchanged = [each.member_id for each in last if each.required == shares.get(each.member.code)]
    sizing = FundSizing.objects.create(
        date=day,
        size=sum(shares.values(), ZERO),
        cover_two=peak.total,
        peak_date=peak_date,
        scenario=peak.scenario,
        groups=list(peak.groups),
        closes=len(runs),
        buffer_pct=buffer_pct,
        minimum=minimum,
        recorded_by=audit.actor_name(),
    )
    FundShare.objects.bulk_create(
        FundShare(sizing=sizing, member=m, average_margin=margins[m.code], required=shares[m.code])
        for m in members
    )
    stale = open_requests(Purpose.FUND_CONTRIBUTION, Purpose.FUND_RETURN).filter(member__in=members)
    stale = stale.exclude(member__in=unchanged).exclude(reference__startswith=REPLENISHMENT)
    withdraw_all(stale, "The fund is sized again.")
    audit.record("fund.sized", sizing, size=sizing.size)
    return sizing


def describe_calls(calls: int, returns: int) -> str:
    """Return a sentence for staff on how many contributions were called and returned."""
    return f"Contributions called: {calls:,}. Returned: {returns:,}."
