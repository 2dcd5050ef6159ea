"""Reads what members hold in the default fund, and what is required of them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from clearing.models import Member
from clearing.policies import CHECKS, Checks
from defaults.models import FundMovement, FundSizing
from defaults.policies import FUND_CALLS, FundCalls
from defaults.readers.defaulters import survivors
from defaults.readers.fund_payments import Purpose, open_replenishments, open_requests, unpaid
from defaults.rules.waterfall import ZERO


@dataclass(frozen=True)
class FundPosition:
    """Where a member stands with the fund now, in US dollars."""

    member: Member
    average_margin: Decimal
    required: Decimal
    held: Decimal
    called: Decimal  # Asked of it, and not yet paid.
    returning: Decimal  # On its way back to it.
    assessable: Decimal  # The most that a new default could assess it.
    assessed: Decimal  # Assessments that it has yet to pay.

    @property
    def usable(self) -> Decimal:
        """What a default can use of its contribution."""
        return max(ZERO, self.held - self.returning)

    @property
    def gap(self) -> Decimal:
        """What it will lack once its open payments are made. An excess is negative."""
        return self.required - self.held - self.called + self.returning


def contributions_held(day: date | None = None) -> dict[str, Decimal]:
    """Return the US dollars that each member holds in the fund, now or at the end of `day`.

    The keys are members' codes. A member that has never contributed is absent.
    """
    movements = FundMovement.objects.all()
    if day:
        movements = movements.filter(journal__business_date__lte=day)
    return dict(movements.values_list("member__code").annotate(Sum("amount")))


def sizing_on(day: date | None = None) -> FundSizing | None:
    """Return the sizing in force now or at the end of `day`, or None before the first."""
    return FundSizing.objects.filter(date__lte=day or date.max).order_by("pk").last()


def fund_positions() -> dict[str, FundPosition]:
    """Return every member's position, by its code.

    A member that has joined since the fund was sized is required to pay the minimum.
    """
    sizing, held, sharing = sizing_on(), contributions_held(), set(survivors())
    shares = {share.member_id: share for share in sizing.shares.all()} if sizing else {}
    called, returning, assessed = (
        unpaid(open_requests(purpose))
        for purpose in (Purpose.FUND_CONTRIBUTION, Purpose.FUND_RETURN, Purpose.ASSESSMENT)
    )
    replenishing = unpaid(open_replenishments())
    positions = {}
    for member in Member.objects.all():
        code, share = member.code, shares.get(member.pk)
        required = share.required if share else sizing.minimum if sizing else ZERO
        staying = max(ZERO, held.get(code, ZERO) - returning.get(code, ZERO))
        positions[code] = FundPosition(
            member=member,
            average_margin=share.average_margin if share else ZERO,
            required=required if member in sharing else ZERO,
            held=held.get(code, ZERO),
            called=called.get(code, ZERO),
            returning=returning.get(code, ZERO),
            assessable=staying + replenishing.get(code, ZERO) if member in sharing else ZERO,
            assessed=assessed.get(code, ZERO),
        )
    return positions


def calls_are_on() -> bool:
    """Return whether closes call contributions and extra margin, under the policy `fund_calls`."""
    if (choice := FUND_CALLS.value()) is FundCalls.AUTO:
        return CHECKS.value() is Checks.ENFORCE and FundMovement.objects.exists()
    return choice is FundCalls.ON
