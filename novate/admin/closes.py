"""The end of day: starting it, and what to do when it stops."""

from datetime import date

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, link, list_url, table
from backoffice.admin.forms import flag_field
from backoffice.admin.steps import offered_if
from backoffice.models import Job
from clearing.readers.business_date import latest_day
from novate import jobs
from novate.end_of_day import abandon_close
from novate.end_of_day.sequence import is_margined
from novate.end_of_day.steps import STEPS
from novate.models import Close

COLOURS = {"Running": "warning", "Failed": "danger", "Abandoned": "", "Closed": "success"}


class CloseForm(forms.Form):
    """It names the day that was shown, so that sending it twice cannot close two."""

    day = forms.DateField(widget=forms.HiddenInput)
    carry_quotes = flag_field(
        "An index that has no quotes for the day is given its last ones.",
        label="Carry quotes forward",
    )


def _close(day: date, carry_quotes: bool) -> Job:
    return jobs.end_of_day.submit(day=day, carry_quotes=carry_quotes)


@admin.register(Close)
class CloseAdmin(HistoryAdmin):
    menu = (10, "bedtime", "End of day")
    list_display = ["date", "status", "outcome", "started_by", "finished_at"]
    fields = ["status", "outcome", "next_step", "steps", "started_by", "started_at", "last_job"]
    list_select_related = ["job"]
    ordering = ["-date"]
    actions_list = ["close"]
    actions_detail = ["resume", "abandon"]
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
        return f"{close.error or 'It was interrupted.'} {final} Put the cause right, then resume."

    def steps(self, close: Close) -> str:
        rows: list[tuple[str, str, str]] = []
        for name in STEPS:
            if done := close.finished_steps.get(name):
                wrapped = format_html('<div style="white-space: normal">{}</div>', done["summary"])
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
        return self.confirm(request, "Close the day", text, _close, CloseForm, {"day": day.date})

    @action(description="Resume", icon="play_arrow", permissions=["operate"])
    @offered_if(lambda close: close.is_unfinished)
    def resume(self, request: HttpRequest, close: Close) -> HttpResponseBase:
        text = f"Continues the close of {close.date}. Nothing is posted, paid or reported twice."
        return self.confirm(request, "Resume", text, _close, CloseForm, {"day": close.date})

    @action(description="Abandon", icon="undo", permissions=["operate"])
    @offered_if(lambda close: close.is_unfinished and not is_margined(close.date))
    def abandon(self, request: HttpRequest, close: Close) -> HttpResponseBase:
        text = f"Opens the book of {close.date} again. Contracts that have matured stay matured."
        return self.confirm(request, "Abandon the close", text, abandon_close)
