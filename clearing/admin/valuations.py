from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, count, count_column, link, table
from backoffice.admin.forms import date_field
from backoffice.models import Job
from clearing import jobs
from clearing.models import Account, ValuationRun
from clearing.readers import business_date


class ValueForm(forms.Form):
    day = date_field(label="Date", required=False, help_text="By default, the business date.")


def _value(day: date | None) -> Job:
    return jobs.value.submit(day=business_date.as_of(day))


@admin.register(ValuationRun)
class ValuationRunAdmin(HistoryAdmin):
    menu = (50, "calculate", "Valuations")
    valued = count_column("contracts")
    list_display = ["date", "valued", "finished_at"]
    fields = ["date", "valued", "finished_at", "by_account"]
    actions_list = ["value"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ValuationRun]:
        return super().get_queryset(request).filter(finished_at__isnull=False, pruned=False)

    def by_account(self, run: Any) -> str:
        rows = run.values.values_list("account", "account__code", "currency").annotate(
            Count("contract"), Sum("npv")
        )
        return table(
            ["Account", "Contracts", "Value"],
            [
                (
                    link(Account(pk=key), code),
                    count(contracts),
                    amount(total, currency),
                )
                for key, code, currency, contracts, total in rows.order_by(
                    "account__code", "currency"
                )
            ],
        )

    @action(description="Value the book", icon="calculate", permissions=["operate"])
    def value(self, request: HttpRequest) -> HttpResponseBase:
        text = "Values every live contract, unless neither the book nor the market has changed."
        return self.confirm(request, "Value the book", text, _value, ValueForm)
