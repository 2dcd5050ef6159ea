from datetime import date

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.forms import date_field
from clearing.models import BusinessDay
from clearing.operations.business_days import jump_to


class OpenDayForm(forms.Form):
    day = date_field(label="New business date")


def _open(day: date) -> str:
    return jump_to(day)


@admin.register(BusinessDay)
class BusinessDayAdmin(HistoryAdmin):
    menu = (95, "calendar_today")
    list_display = fields = ["date", "opened_at", "opened_by"]
    ordering = ["-date"]
    actions_list = ["open_day"]

    @action(description="Open a day", icon="event", permissions=["operate"])
    def open_day(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "The business date only moves forward. Days that are passed over are not closed, "
            "and what falls due in them is paid late, by the next close."
        )
        return self.confirm(request, "Open a day", text, _open, OpenDayForm)
