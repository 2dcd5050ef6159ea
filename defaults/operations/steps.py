"""The writing that the steps of a default share."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from auctions.operations import messages
from backoffice import approvals, audit
from clearing.models import Member, Status
from clearing.operations import business_days
from defaults.models import CarriedValue, Default, Port
from defaults.readers.defaulters import find_default
from defaults.readers.timeline import approval_kind
from margin.readers.closes import last_close
from margin.rules.holdings import Holding


def hold(member: str, while_closing: bool = False) -> tuple[Default, date]:
    """Return a member's latest default and the business date, and hold off all other bookings.

    So steps run one at a time, even in two defaults, on a book that stands still.
    """
    business_days.lock_book()
    today = business_days.hold_day(while_closing=while_closing)
    return find_default(member), today


def record(default: Default, step: str, **detail: object) -> None:
    """Audit a step. Any request for approval of the same step that still waits lapses."""
    audit.record(f"default.{step}", default, **detail)
    approvals.lapse(approval_kind(step), default.member.code, "The step was taken without it.")


def carry(default: Default, values: Mapping[Holding, Decimal]) -> None:
    """Move margined value between accounts, with contracts. It must add up to nil."""
    since = last_close()
    CarriedValue.objects.bulk_create(
        CarriedValue(
            default=default, since=since, account_id=account, currency=currency, amount=amount
        )
        for (account, currency), amount in values.items()
        if amount
    )


def end_porting(default: Default, today: date) -> None:
    """Let the requests to take a client that are still unanswered lapse."""
    default.ports.filter(state=Port.State.ASKED).update(state=Port.State.LAPSED, decided_on=today)


def tell(
    default: Default, subject: str, text: str, members: Iterable[Member] | None = None
) -> None:
    """Send a message about a default to these members, or to every member that is not closed."""
    members = Member.objects.exclude(status=Status.CLOSED) if members is None else members
    messages.tell(members, default.reference, subject, text)
