"""The list of notices, and the routes of each one's console."""

from typing import Any

from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin, formats
from backoffice.admin.wording import for_staff
from backoffice.failures import refusals
from clearing.models import Account
from compensation.admin import accounts, console, curves, issuing
from compensation.admin.links import stage_badge, tab_url
from compensation.admin.steps import DIALOGS
from compensation.models import Notice
from compensation.pages import statements

TABS = {
    "timeline": console.timeline_tab,
    "auctions": console.auctions_tab,
    "accounts": accounts.accounts_tab,
    "curves": curves.curves_tab,
    "publications": console.publications_tab,
    "history": console.history_tab,
}
ONLY_WITH_SWAPS = {"auctions", "publications"}


@admin.register(Notice)
class NoticeAdmin(ImportMixin, HistoryAdmin):
    menu = (10, "swap_horiz")
    import_kinds = ("notice", "elections", "mid-quotes", "bids")
    list_display = ["code", "change", "state", "valuation_date", "effective_date", "version"]
    search_fields = ["code", "old_index", "new_index"]
    ordering = ["-valuation_date"]
    actions_list = ["issue"]

    def change(self, notice: Notice) -> str:
        gives = "swaps and cash" if notice.gives_swaps else "cash only"
        return f"{notice.old_index} to {notice.new_index}, {gives}"

    @admin.display(description="stage", ordering="stage")
    def state(self, notice: Notice) -> str:
        return stage_badge(notice)

    def get_urls(self) -> list[URLPattern]:
        routes = {
            "tab": ("console/<slug:tab>/", self.tab),
            "step": ("step/<slug:step>/", self.step),
            "amend": ("amend/", self.amend),
            "account": ("accounts/<int:account>/", self.account),
            "statement": ("accounts/<int:account>/statement/", self.statement),
        }
        own = [
            path(
                f"<int:pk>/{to}", self.admin_site.admin_view(view), name=f"compensation_notice_{n}"
            )
            for n, (to, view) in routes.items()
        ]
        return own + super().get_urls()

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        return self.tab(request, object_id, "timeline")

    def tab(self, request: HttpRequest, pk: object, tab: str) -> HttpResponseBase:
        notice = self.viewable(request, pk)
        if tab not in _tabs_of(notice):
            raise Http404
        return self._console(request, notice, tab, tab, TABS[tab](request, notice))

    def account(self, request: HttpRequest, pk: int, account: int) -> HttpResponseBase:
        notice, shown = self.viewable(request, pk), get_object_or_404(Account, pk=account)
        context = accounts.account_page(request, notice, shown)
        return self._console(request, notice, "accounts", "account", context)

    def _console(
        self, request: HttpRequest, notice: Notice, tab: str, page: str, context: dict[str, Any]
    ) -> HttpResponseBase:
        return self.page(
            request,
            f"compensation/console/{page}.html",
            notice.code,
            notice=notice,
            stage=stage_badge(notice),
            tabs=[(name, tab_url(notice, name), name == tab) for name in _tabs_of(notice)],
            operator=self.has_operate_permission(request),
            **context,
        )

    def statement(self, request: HttpRequest, pk: int, account: int) -> HttpResponseBase:
        notice, shown = self.viewable(request, pk), get_object_or_404(Account, pk=account)
        try:
            return HttpResponse(statements.statement(notice, shown))
        except refusals() as refusal:
            return self._refused(request, notice, refusal)

    def step(self, request: HttpRequest, pk: int, step: str) -> HttpResponseBase:
        notice = self.operable(request, pk)
        if step not in DIALOGS:
            raise Http404
        try:
            dialog = DIALOGS[step](notice)
        except refusals() as refusal:
            return self._refused(request, notice, refusal)
        return self.confirm(
            request,
            *(dialog.title, f"{notice}: {dialog.text}", dialog.perform, dialog.form),
            initial=request.GET.dict(),
            back=tab_url(notice, dialog.tab),
            cards=dialog.cards,
        )

    def _refused(self, request: HttpRequest, notice: Notice, why: Exception) -> HttpResponseBase:
        self.message_user(request, for_staff(str(why)), "error")
        return redirect(formats.url_of(notice))

    @action(description="Issue a notice", icon="add", permissions=["operate"])
    def issue(self, request: HttpRequest) -> HttpResponseBase:
        return issuing.edit(self, request, None)

    def amend(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return issuing.edit(self, request, self.operable(request, pk))


def _tabs_of(notice: Notice) -> list[str]:
    return [name for name in TABS if notice.gives_swaps or name not in ONLY_WITH_SWAPS]
