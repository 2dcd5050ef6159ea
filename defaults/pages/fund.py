"""A member's own part in the default fund and in the stress tests."""

from collections.abc import Iterator

from django.db.models import Max
from django.http import HttpRequest, HttpResponse

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount
from backoffice.portal.cards import Paged, page_url, show, state, table
from backoffice.portal.overview import Task, on_overview
from defaults.models import ExtraMargin, FundMovement, StressLoss, Waterfall
from defaults.readers.contributions import fund_positions, sizing_on
from defaults.readers.fund_payments import fund_requests
from defaults.readers.waterfalls import charge_statement
from defaults.rules.waterfall import FUND_CURRENCY

WORST = 10


@portal_page("read", menu=("Default fund", "portal-fund", Group.MARGIN, 4))
def fund_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show the member's contribution, its calls and movements, its stress losses and charges."""
    member = caller.member
    calls = Paged(request, fund_requests().filter(member__code=member), "calls").table(
        {
            "For": lambda call: call.get_purpose_display(),
            "Value date": lambda call: call.value_date,
            "Amount": lambda call: amount(call.amount, FUND_CURRENCY),
            "State": lambda call: state(call.state),
        },
        "You have had no calls.",
    )
    moved = FundMovement.objects.filter(member__code=member).select_related("journal")
    movements = Paged(request, moved).table(
        {
            "Date": lambda movement: movement.journal.business_date,
            "Cause": lambda movement: movement.get_kind_display(),
            "Amount": lambda movement: amount(movement.amount, FUND_CURRENCY),
        },
        "You have paid nothing in yet.",
    )
    cards = [
        _position(member),
        Card("Calls and returns", calls, note="A negative amount is yours to pay."),
        Card("Movements", movements),
        *_stress(member),
        *_charges(member),
    ]
    lead = "The fund bears what a defaulter's own collateral and the house's capital do not."
    return show(request, "Default fund", cards, lead)


@on_overview(25)
def fund_calls(caller: Caller) -> Iterator[Task]:
    """Say what the member has yet to pay for the fund."""
    position = fund_positions()[caller.member]
    for what, due in (
        ("A fund contribution", position.called),
        ("An assessment", position.assessed),
    ):
        if due:
            yield Task(f"{what} of {due:,} {FUND_CURRENCY} is called", page_url("fund"))


def _position(member: str) -> Card:
    sizing, position = sizing_on(), fund_positions()[member]
    figures = {
        "Required of you": position.required,
        "Held for you": position.held,
        "Called, and not yet paid": position.called,
        "On its way back to you": position.returning,
        "Assessments to pay": position.assessed,
        "The most that a default could assess you": position.assessable,
        "Your average initial margin": position.average_margin,
    }
    return Card(
        "Your contribution",
        facts=[(name, amount(figure, FUND_CURRENCY)) for name, figure in figures.items()],
        note=f"The whole fund was sized at {sizing.size:,} {FUND_CURRENCY} on {sizing.date}."
        if sizing
        else "The fund has not been sized yet.",
    )


def _stress(member: str) -> Iterator[Card]:
    day = StressLoss.objects.aggregate(day=Max("run"))["day"]
    losses = StressLoss.objects.filter(member__code=member, run=day, loss_over_margin__gt=0)
    columns = {
        "Scenario": lambda loss: loss.scenario,
        "Loss above initial margin": lambda loss: amount(loss.loss_over_margin, loss.currency),
    }
    if worst := list(losses.order_by("-loss_over_margin")[:WORST]):
        yield Card(f"Your worst stress losses on {day}", table(worst, columns))
    if extra := list(ExtraMargin.objects.filter(account__member__code=member, run=day)):
        columns = {
            "Account": lambda asked: asked.name,
            "Scenario": lambda asked: asked.scenario,
            "Extra margin": lambda asked: amount(asked.amount, FUND_CURRENCY),
        }
        note = "It is asked because your group's stress loss has outgrown the fund."
        yield Card(f"Extra margin on {day}", table(extra, columns), note=note)


def _charges(member: str) -> Iterator[Card]:
    for waterfall in Waterfall.objects.filter(charges__member__code=member).distinct():
        statement = charge_statement(waterfall, member)
        columns = {
            "Layer": lambda line: line.title,
            "Loss that reached it": lambda line: line.loss_before,
            "Available": lambda line: line.available,
            "Used": lambda line: line.used,
            "Of yours": lambda line: line.own_used,
            "Workings": lambda line: line.workings,
        }
        yield Card(
            f"Default of {waterfall.defaulter} on {waterfall.date}",
            table(statement.lines, columns),
            facts=[
                ("From your contribution", amount(statement.contribution_used, FUND_CURRENCY)),
                ("Assessed", amount(statement.assessment, FUND_CURRENCY)),
            ],
        )
