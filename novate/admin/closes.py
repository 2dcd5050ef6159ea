"""The end of day: starting it, and what to do when it stops."""

from datetime import date
from functools import partial

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html, format_html_join
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, link, list_url, table, url_of
from backoffice.admin.forms import flag_field
from backoffice.admin.steps import offered_if
from backoffice.admin.wording import for_staff
from backoffice.approvals import Proposal, four_eyes
from backoffice.models import Job
from backoffice.text_tables import text_table
from clearing.readers.book import load_contracts
from clearing.readers.business_date import latest_day
from clearing.readers.identifiers import contract_identifiers
from clearing.rules.units import from_cents
from novate import jobs
from novate.admin.before_close import preview_cards
from novate.end_of_day import abandon_close
from novate.end_of_day.sequence import is_margined, set_contracts_aside
from novate.end_of_day.set_aside import OPTION, proposed
from novate.end_of_day.steps import STEPS
from novate.models import Close

COLOURS = {"Running": "warning", "Failed": "danger", "Abandoned": "", "Closed": "success"}
SETTING_ASIDE = (
    "The contracts that cannot be valued, and their mirrors, keep their last values and are paid "
    "nothing until they are valued again or cancelled. If market data is only late, wait for it."
)


class CloseForm(forms.Form):
    """It names the day that was shown, so that sending it twice cannot close two."""

    day = forms.DateField(widget=forms.HiddenInput)
    carry_quotes = flag_field(
        "An index that has no quotes for the day is given its last ones.",
        label="Carry quotes forward",
    )
    accept_moves = flag_field(
        "Quotes and fixings that are flagged as doubtful are accepted as right.",
        label="Accept flagged market data",
    )


def _close(day: date, carry_quotes: bool, accept_moves: bool) -> Job:
    return jobs.end_of_day.submit(day=day, carry_quotes=carry_quotes, accept_moves=accept_moves)


def _setting_aside(day: str) -> Proposal:
    close = Close.objects.get(date=day)
    held = proposed(close.date)
    book = load_contracts([each.contract for each in held])
    rows = [
        (*labels, str(currency), from_cents(each.cents), each.reason)
        for labels, currency, each in zip(
            contract_identifiers(book), book.settlement_currency, held, strict=True
        )
    ]
    headers = ["Contract", "Trade", "Account", "Currency", "Value held", "Reason"]
    return Proposal(
        subject=day,
        title=f"Set {len(held):,} contracts aside on {day}",
        summary=SETTING_ASIDE,
        totals=[text_table("Contracts to set aside", headers, rows)],
        page=url_of(close),
    )


@four_eyes("novate.set_aside", _setting_aside)
def set_aside_when_approved(day: str) -> str:
    return set_contracts_aside(date.fromisoformat(day))


@admin.register(Close)
class CloseAdmin(HistoryAdmin):
    menu = (10, "bedtime", "End of day")
    list_display = ["date", "status", "outcome", "started_by", "finished_at"]
    fields = ["status", "outcome", "next_step", "steps", "started_by", "started_at", "last_job"]
    list_select_related = ["job"]
    ordering = ["-date"]
    actions_list = ["close"]
    actions_detail = ["resume", "set_aside", "abandon"]
    export_columns = ("date", "state", "step", "error", "started_by", "started_at", "finished_at")

    def get_fields(self, request: HttpRequest, obj: Close) -> list[str]:
        return [name for name in self.fields if name != "next_step" or obj.is_stopped]

    @display(description="state", ordering="state", label=COLOURS)
    def status(self, close: Close) -> str:
        return "Failed" if close.is_stopped else close.get_state_display()

    def outcome(self, close: Close) -> str:
        if close.state == Close.State.CLOSED:
            return f"Opened {close.next_date}"
        is_running = close.is_unfinished and not close.is_stopped
        return f"{'At' if is_running else 'Stopped at'} “{close.step}”"

    def next_step(self, close: Close) -> str:
        final = "Margin is posted and final." if is_margined(close.date) else "No money has moved."
        cause = for_staff(close.error or "It was interrupted.").splitlines()
        lines = [*cause, f"{final} Put the cause right, then resume."]
        return format_html_join("", "<p>{}</p>", ((line,) for line in lines))

    def steps(self, close: Close) -> str:
        rows: list[tuple[str, str, str]] = []
        for name in STEPS:
            if done := close.finished_steps.get(name):
                wrapped = format_html(
                    '<div style="white-space: normal">{}</div>', for_staff(done["summary"])
                )
                rows.append((name.capitalize(), amount(done["seconds"], places=1), wrapped))
            else:
                rows.append((name.capitalize(), "", "Not finished" if name == close.step else ""))
        return table(["Step", "Seconds", "Result"], rows)

    @admin.display(description="job")
    def last_job(self, close: Close) -> str:
        return link(close.job, "Progress and log")

    @action(description="Close the day", icon="bedtime", permissions=["operate"])
    def close(self, request: HttpRequest) -> HttpResponseBase:
        day = latest_day()
        if day is None:
            messages.error(request, "No business date is open.")
            return redirect(list_url(Close))
        text = f"Takes {day} through these steps: {', '.join(STEPS)}. Posted margin is final."
        return self._ask_to_close(request, "Close the day", text, day.date)

    def _ask_to_close(
        self, request: HttpRequest, title: str, text: str, day: date
    ) -> HttpResponseBase:
        cards = partial(preview_cards, request, day)
        return self.confirm(request, title, text, _close, CloseForm, {"day": day}, cards=cards)

    @action(description="Resume", icon="play_arrow", permissions=["operate"])
    @offered_if(lambda close: close.is_unfinished)
    def resume(self, request: HttpRequest, close: Close) -> HttpResponseBase:
        text = f"Continues the close of {close.date}. Nothing is posted, paid or reported twice."
        return self._ask_to_close(request, "Resume", text, close.date)

    @action(description="Set contracts aside", icon="pause_circle", permissions=["operate"])
    @offered_if(lambda close: close.is_stopped and OPTION in close.error)
    def set_aside(self, request: HttpRequest, close: Close) -> HttpResponseBase:
        ask = partial(set_aside_when_approved.request, day=close.date)
        text = f"{SETTING_ASIDE} A second person sees the list, and must approve it."
        return self.confirm(request, "Ask to set contracts aside", text, ask, back=url_of(close))

    @action(description="Abandon", icon="undo", permissions=["operate"])
    @offered_if(lambda close: close.is_unfinished and not is_margined(close.date))
    def abandon(self, request: HttpRequest, close: Close) -> HttpResponseBase:
        text = f"Opens the book of {close.date} again. Contracts that have matured stay matured."
        return self.confirm(request, "Abandon the close", text, abandon_close)
