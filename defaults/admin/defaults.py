"""The list of defaults, and the routes of each one's console."""

from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin, formats
from backoffice.admin.cards import Card
from backoffice.failures import refusals
from clearing.readers import business_date
from defaults.admin import console
from defaults.admin.console_steps import DIALOGS, declare
from defaults.models import Default

TABS = {
    "clients": console.clients_tab,
    "risk": console.risk_tab,
    "lots": console.lots_tab,
    "losses": console.losses_tab,
}


@admin.register(Default)
class DefaultAdmin(ImportMixin, HistoryAdmin):
    menu = (5, "emergency")
    import_kinds = ("default-bids",)
    list_display = ["name", "state", "declared_on", "porting_until", "ended_on"]
    list_select_related = ["member"]
    search_fields = ["member__code", "member__name"]
    ordering = ["-pk"]
    actions_list = ["declare"]

    @admin.display(description="member")
    def name(self, default: Default) -> str:
        return f"{default.member.name} ({default.member})"

    @admin.display(description="stage", ordering="stage")
    def state(self, default: Default) -> str:
        return console.stage_badge(default)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            path("<int:pk>/console/<slug:tab>/", view(self.tab), name="defaults_default_tab"),
            path("<int:pk>/step/<slug:step>/", view(self.step), name="defaults_default_step"),
            *super().get_urls(),
        ]

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        return self.tab(request, object_id, "timeline")

    def tab(self, request: HttpRequest, pk: object, tab: str) -> HttpResponseBase:
        default, names = self.viewable(request, pk), ["timeline", *TABS]
        if tab not in names:
            raise Http404
        view = console.View(default, business_date.today(), self.has_operate_permission(request))
        if tab == "timeline":
            template, context = "timeline", console.timeline_tab(view)
        else:
            template, context = "base", {"cards": _cards(tab, view)}
        return self.page(
            request,
            f"defaults/console/{template}.html",
            str(default),
            default=default,
            stage=console.stage_badge(default),
            tabs=[(name, console.tab_url(default, name), name == tab) for name in names],
            **context,
        )

    def step(self, request: HttpRequest, pk: int, step: str) -> HttpResponseBase:
        default = self.operable(request, pk)
        if step not in DIALOGS:
            raise Http404
        try:
            if not default.is_under_way:
                return self._refused(request, default, f"This default is {default.stage}.")
            dialog = DIALOGS[step](default)
        except refusals() as refusal:
            return self._refused(request, default, str(refusal))
        return self.confirm(
            request,
            *(dialog.title, f"{default}: {dialog.text}", dialog.perform, dialog.form),
            initial=request.GET.dict(),
            back=console.tab_url(default, dialog.tab),
        )

    def _refused(self, request: HttpRequest, default: Default, why: str) -> HttpResponseBase:
        self.message_user(request, why, "error")
        return redirect(formats.url_of(default))

    @action(description="Declare a default", icon="emergency", permissions=["operate"])
    def declare(self, request: HttpRequest) -> HttpResponseBase:
        dialog = declare()
        return self.confirm(
            request, dialog.title, dialog.text, dialog.perform, dialog.form, request.GET.dict()
        )


def _cards(tab: str, view: console.View) -> list[Card]:
    """A missing quote or fixing is shown on the tab that needs it."""
    try:
        return list(TABS[tab](view))
    except refusals() as refusal:
        return [Card(tab.capitalize(), alert=str(refusal))]
