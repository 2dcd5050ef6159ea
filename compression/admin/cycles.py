"""A multilateral cycle's page: where it stands, each member's part, and the next step."""

from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action, display

from backoffice.admin import ImportMixin
from backoffice.admin.base import Outcome
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import url_of
from compression import jobs
from compression.admin import cycle_forms
from compression.admin.cycle_cards import COLOURS, cards
from compression.models import Cycle
from compression.operations import cycles, proposing

STEPS = {
    "nominate": "Record a nomination",
    "optimise": "Run the optimiser",
    "respond": "Record an answer",
    "compress": "Compress now",
    "schedule": "Set the compression time",
    "cancel": "Cancel the cycle",
}


def _next_steps(cycle: Cycle) -> list[str]:
    if cycle.ended_at:
        return []
    if cycle.state == Cycle.State.OPEN:
        by_kind = {Cycle.Kind.HOUSE: ["optimise", "nominate"], Cycle.Kind.PROVIDER: ["nominate"]}
        steps = by_kind.get(Cycle.Kind(cycle.kind), [])
    else:
        steps = ["respond" if cycle.state == Cycle.State.PROPOSED else "compress"]
    return [*steps, "schedule", "cancel"]


@admin.register(Cycle)
class CycleAdmin(ImportMixin, CardAdmin):
    menu = (30, "hub", "Cycles")
    list_display = ["code", "kind", "currency", "members", "status", "compression_time"]
    list_filter = ["state", "kind"]
    search_fields = ["code"]
    import_kinds = ("nominations", "tolerances", "proposal")
    actions_list = ["open"]
    actions_detail = list(STEPS)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Cycle]:
        return super().get_queryset(request).annotate(member_count=Count("participants"))

    def members(self, cycle: Any) -> int:
        return cycle.member_count

    @display(description="state", label=COLOURS)
    def status(self, cycle: Cycle) -> str:
        return cycle.get_state_display()

    def cards(self, request: HttpRequest, cycle: Cycle) -> Iterable[Card]:
        steps = {name: STEPS[name] for name in _next_steps(cycle)}
        return cards(cycle, self.steps(request, cycle, **steps))

    @action(description="Open a cycle", icon="add", permissions=["operate"])
    def open(self, request: HttpRequest) -> HttpResponseBase:
        def perform(members: Any, buckets: str, **others: Any) -> HttpResponseBase:
            codes, tenors = [member.code for member in members], buckets.replace(",", " ").split()
            return redirect(url_of(cycles.open_cycle(members=codes, buckets=tenors, **others)))

        text = "Only the members' proprietary accounts take part."
        return self.confirm(request, "Open a cycle", text, perform, cycle_forms.OpenForm)

    @action(permissions=["operate"])
    def nominate(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        @transaction.atomic
        def perform(cycle: Cycle, member: str, contracts: list[int], **limits: Decimal) -> str:
            nominated = cycles.nominate(cycle, member, contracts).nominated
            cycles.set_tolerances(cycle, member, limits)
            return f"{member} has nominated {len(nominated):,} contracts."

        text = "It takes the place of what the member nominated before."
        return self._step(request, object_id, "nominate", text, perform, cycle_forms.nomination)

    @action(permissions=["operate"])
    def optimise(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        text = "Nominations close, and the members are asked to accept what the optimiser proposes."
        return self._step(
            request, object_id, "optimise", text, lambda c: jobs.optimise.submit(code=c.code)
        )

    @action(permissions=["operate"])
    def respond(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        def perform(cycle: Cycle, member: str, answer: str) -> str:
            proposing.respond(cycle, member, accept=answer == "accepted")
            return f"{member} has {answer} the proposal."

        text = "An answer is final, and one rejection rejects the whole cycle."
        return self._step(request, object_id, "respond", text, perform, cycle_forms.response)

    @action(permissions=["operate"])
    def compress(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        text = (
            "Books the whole proposal as one event. If a contract has ended, or a member has not "
            "provided its margin, the cycle ends for good with nothing booked."
        )
        return self._step(
            request, object_id, "compress", text, lambda c: jobs.effect.submit(code=c.code)
        )

    @action(permissions=["operate"])
    def schedule(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        def perform(cycle: Cycle, compression_time: datetime) -> str:
            cycles.schedule(cycle, compression_time)
            return f"{cycle} is due at {timezone.localtime(compression_time):%Y-%m-%d %H:%M}."

        text = "It is booked then if every member has accepted, and rejected otherwise."
        return self._step(
            request, object_id, "schedule", text, perform, lambda _: cycle_forms.TimeForm
        )

    @action(permissions=["operate"])
    def cancel(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        def perform(cycle: Cycle, reason: str) -> str:
            return f"{cycles.cancel(cycle, reason)} is cancelled."

        text = "Nothing is booked, whoever has accepted."
        return self._step(
            request, object_id, "cancel", text, perform, lambda _: cycle_forms.CancelForm
        )

    def _step(
        self,
        request: HttpRequest,
        object_id: str,
        name: str,
        text: str,
        perform: Callable[..., Outcome],
        form_for: Callable[[Cycle], type[forms.Form]] = lambda _: forms.Form,
    ) -> HttpResponseBase:
        cycle = self.viewable(request, object_id)
        step = partial(perform, cycle)
        text = f"{cycle}. {text}"
        return self.confirm(request, STEPS[name], text, step, form_for(cycle), back=url_of(cycle))
