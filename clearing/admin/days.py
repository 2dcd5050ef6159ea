from datetime import date
from functools import partial

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.forms import date_field
from backoffice.errors import Refusal
from clearing.models import BusinessDay
from clearing.operations.business_days import jump_to, planned_jump


class OpenDayForm(forms.Form):
    day = date_field(label="New business date")

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        try:
            self.jump = planned_jump(day)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        if self.jump.start == day:
            raise forms.ValidationError(f"{day} is already open.")
        return day


@admin.register(BusinessDay)
class BusinessDayAdmin(HistoryAdmin):
    menu = (95, "calendar_today")
    list_display = fields = ["date", "opened_at", "opened_by"]
    ordering = ["-date"]
    actions_list = ["open_day"]

    @action(description="Open a day", icon="event", permissions=["operate"])
    def open_day(self, request: HttpRequest) -> HttpResponseBase:
        """The first page takes the date. The second says what opening it skips, and asks again."""
        chosen = OpenDayForm(request.GET)
        if chosen.is_valid():
            jump = chosen.jump
            title = f"Open {jump.end:%A} {jump.end}"
            perform = partial(jump_to, jump.end, confirmed=True)
            return self.confirm(request, title, jump.question, perform)

        def ask_again(day: date) -> HttpResponseBase:
            return redirect(f"{request.path}?day={day}")

        text = "Days that are passed over are not closed. The next page says how many they are."
        return self.confirm(request, "Open a day", text, ask_again, OpenDayForm)
