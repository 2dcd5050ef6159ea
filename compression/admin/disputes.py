from collections.abc import Callable, Iterable

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import NOTHING, badge, done_by, link, table, url_of
from backoffice.admin.forms import prose_field
from compression.admin.display import MOST_LISTED, event_link
from compression.models import Dispute
from compression.operations import disputes

COLOURS = {"Open": "warning", "Upheld": "success", "Dismissed": "info"}


class AnswerForm(forms.Form):
    answer = prose_field("The member will see this.")


@admin.register(Dispute)
class DisputeAdmin(CardAdmin):
    menu = (40, "gavel")
    list_display = ["__str__", "result", "status", "raised_at", "raised_by"]
    list_filter = ["state"]
    list_select_related = ["result__account"]
    search_fields = ["result__account__code", "result__account__member__code", "reason"]
    actions_detail = ["uphold", "dismiss"]

    @display(description="state", label=COLOURS)
    def status(self, raised: Dispute) -> str:
        return raised.get_state_display()

    def cards(self, request: HttpRequest, raised: Dispute) -> Iterable[Card]:
        facts = [
            ("Result", link(raised.result)),
            ("Raised", done_by(raised.raised_at, raised.raised_by)),
            ("Reason", raised.reason),
        ]
        buttons = self.steps(request, raised, uphold="Uphold and undo", dismiss="Dismiss")
        if raised.answered_at:
            answered = done_by(raised.answered_at, raised.answered_by)
            facts, buttons = [*facts, ("Answered", answered), ("Answer", raised.answer)], []
        state = raised.get_state_display()
        yield Card(str(raised), facts=facts, badge=badge(state, COLOURS[state]), buttons=buttons)
        undone = dict(raised.reversals.values_list("undone", "event"))
        rows = [
            (event_link(event), event_link(undone[event]) if event in undone else NOTHING)
            for event in raised.events[:MOST_LISTED]
        ]
        yield Card("Events in dispute", table(["Compression", "Undone by"], rows))

    @action(description="Uphold and undo", permissions=["operate"])
    def uphold(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        text = (
            "New events end the replacements and restore copies of the contracts, and their fee "
            "is refunded. A standing request would compress them again at the next run."
        )
        return self._answer(request, object_id, "Uphold and undo", text, disputes.uphold)

    @action(description="Dismiss", permissions=["operate"])
    def dismiss(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return self._answer(request, object_id, "Dismiss", "The result stands.", disputes.dismiss)

    def _answer(
        self,
        request: HttpRequest,
        object_id: str,
        title: str,
        text: str,
        operation: Callable[[Dispute, str], Dispute],
    ) -> HttpResponseBase:
        raised = self.viewable(request, object_id)

        def perform(answer: str) -> str:
            return f"{raised} is {operation(raised, answer).state}."

        return self.confirm(request, title, text, perform, AnswerForm, back=url_of(raised))
