"""The default fund as it stands, its sizings, and members' contributions."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, badge, done_by, link, table
from backoffice.admin.forms import decimal_field, record_field, text_field
from backoffice.admin.records import load_form
from clearing.models import Member, PaymentRequest
from clearing.policies import HOUSE_CAPITAL
from clearing.readers.business_date import latest_day
from defaults.admin.stress import cover_badge, history_chart, scenario_link
from defaults.models import FundMovement, FundSizing
from defaults.operations.sizing import resize_fund
from defaults.policies import FUND_LOOK_BACK
from defaults.readers.contributions import calls_are_on, fund_positions, sizing_on
from defaults.readers.fund_payments import REPLENISHMENT, open_requests
from defaults.readers.stress_results import recent_runs
from defaults.rules.waterfall import FUND_CURRENCY, ZERO

SIZINGS_SHOWN = 24
CALLS_OFF = (
    "Contributions and extra margin are not being called. That starts once checks are enforced "
    "and a contribution is recorded, or when the policy fund_calls is set to on."
)


@admin.register(FundSizing)
class FundAdmin(CardAdmin):
    menu = (20, "account_balance", "Default fund")
    actions_list = ["resize"]

    def changelist_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return self.show(request, "Default fund", self._overview(request))

    def cards(self, request: HttpRequest, record: FundSizing) -> Iterator[Card]:
        facts: list[tuple[str, object]] = [
            ("Size", amount(record.size, "USD")),
            ("Two largest stress losses", amount(record.cover_two, "USD")),
        ]
        if record.cover_two:
            facts += [
                ("Of", f"{' and '.join(record.groups)}, at the close of {record.peak_date}"),
                ("In", scenario_link(record.scenario)),
            ]
        facts += [
            ("Closes looked at", record.closes),
            ("Buffer", f"{record.buffer_pct.normalize():f}%"),
            ("Minimum contribution", amount(record.minimum, "USD")),
            ("Sized", done_by(record.recorded_at, record.recorded_by)),
        ]
        yield Card("How it was sized", facts=facts)
        rows = (
            [link(share.member), amount(share.average_margin), amount(share.required)]
            for share in record.shares.select_related("member").order_by("member")
        )
        yield Card("Shares", table(["Member", "Average initial margin, USD", "Required"], rows))

    @action(description="Size the fund now", permissions=["approve"])
    def resize(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "The fund is sized at each month's first close. This sizes it now, from the closes so "
            "far. If calls are on, the differences are called or returned at today's close."
        )
        return self.confirm(request, "Size the fund now", text, resize_fund)

    def _overview(self, request: HttpRequest) -> Iterator[Card]:
        positions, sizing = fund_positions().values(), sizing_on()
        runs = recent_runs(FUND_LOOK_BACK.value())
        held, capital = sum((each.held for each in positions), ZERO), HOUSE_CAPITAL.value()
        size = link(sizing, f"{sizing.size:,} USD, from {sizing.date}") if sizing else None
        facts: list[tuple[str, object]] = [
            ("Size of the fund", size or "It is sized at the first close."),
            ("Held", amount(held, "USD")),
            ("House capital", amount(capital, "USD")),
            ("Assessments possible", amount(sum((p.assessable for p in positions), ZERO), "USD")),
        ]
        if runs:
            worst = link(runs[0], f"{runs[0].cover_two:,} USD, at the close of {runs[0].date}")
            facts.append(("Two largest stress losses", worst))
        yield Card(
            "The house's resources",
            badge=cover_badge(runs[0], held + capital) if runs else "",
            facts=facts,
            charts=[history_chart(runs)] if runs else [],
            note="" if calls_are_on() else CALLS_OFF,
            buttons=self._buttons(request, bool(runs)),
        )
        rows = (
            [
                link(p.member),
                *map(amount, (p.required, p.held, p.called, p.returning, p.assessable)),
            ]
            for p in positions
        )
        headers = ["Member", "Required, USD", "Held", "Called", "Returning", "Could be assessed"]
        yield Card("Members", table(headers, rows, "There are no members yet."))
        headers = ["Member", "For", "Reference", "Unpaid, USD", "Due", "State"]
        unpaid = map(_request_row, open_requests().select_related("member"))
        yield Card("Open payments", table(headers, unpaid, "Nothing is unpaid."))
        sizings = (
            [link(each, each.date), amount(each.size), amount(each.cover_two), each.scenario]
            for each in FundSizing.objects.order_by("-pk")[:SIZINGS_SHOWN]
        )
        headers = ["From", "Size, USD", "Two largest stress losses", "Scenario"]
        yield Card("Sizings", table(headers, sizings, "It has not been sized yet."))

    def _buttons(self, request: HttpRequest, can_size: bool) -> list[tuple[str, str]]:
        steps = {}
        if self.has_operate_permission(request):
            steps = {"Run a drill": "waterfall_run_drill"}
            steps["Record a contribution"] = "fundmovement_record"
        if can_size and self.has_approve_permission(request):
            steps["Size the fund now"] = "fundsizing_resize"
        return [(text, reverse(f"admin:defaults_{name}")) for text, name in steps.items()]


def _request_row(request: PaymentRequest) -> list[object]:
    replenishes = request.reference.startswith(REPLENISHMENT)
    state = badge("Awaited", "info")
    if request.state == PaymentRequest.State.FAILED:
        state = badge("Rejected or returned", "danger")
    elif (day := latest_day()) and request.value_date < day.date:
        state = badge("Overdue", "danger")
    return [
        link(request.member),
        "Replenishment" if replenishes else request.get_purpose_display(),
        request.reference,
        amount(abs(request.amount - request.paid)),
        str(request.value_date),
        state,
    ]


class ContributionForm(forms.Form):
    reference = text_field("The bank's, so that it is recorded only once.")
    member = record_field(Member.objects.all())
    amount = decimal_field(help_text="In USD. Negative for money that was paid back.")


def record_one(member: Member, **row: Any) -> str:
    row |= {"member": member.code, "currency": FUND_CURRENCY}
    loaded = load_form("fund-contributions", [row])
    done = f"{row['reference']} {'is' if loaded.added else 'was already'} recorded."
    return " ".join([done, *loaded.notes])


@admin.register(FundMovement)
class ContributionAdmin(ImportMixin, HistoryAdmin):
    menu = (30, "payments", "Fund contributions")
    import_kinds = ("fund-contributions",)
    shown_amount = amount_column("amount", "Amount, USD")
    list_display = ["reference", "date", "member", "kind", "shown_amount"]
    fields = [*list_display, "posted_in"]
    list_filter = ["kind"]
    list_select_related = ["member", "journal"]
    search_fields = ["member__code__iexact", "reference__exact"]
    search_help_text = "Member code or reference"
    actions_list = ["record"]
    export_columns = (
        "reference",
        ("date", "journal__business_date"),
        "member__code",
        "kind",
        "amount",
    )

    def date(self, movement: FundMovement) -> str:
        return str(movement.journal.business_date)

    def posted_in(self, movement: FundMovement) -> str:
        return link(movement.journal)

    @action(description="Record a contribution", icon="add", permissions=["operate"])
    def record(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "Money that moved outside Novate's payment orders. A call that the bank confirms is "
            "recorded by itself."
        )
        return self.confirm(request, "Record a contribution", text, record_one, ContributionForm)
