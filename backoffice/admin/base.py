"""What every admin page shares: audit, paging, export, and steps that ask before they act."""

from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from unfold.admin import ModelAdmin

from backoffice import audit
from backoffice.admin.edits import edited_values
from backoffice.admin.exporting import ListExportMixin
from backoffice.admin.formats import list_url, url_of
from backoffice.admin.menu import place_of
from backoffice.admin.paging import EstimatingPaginator
from backoffice.admin.steps import is_offered
from backoffice.admin.wording import for_staff
from backoffice.failures import refusals
from backoffice.models import Approval, Job

OPERATE = "backoffice.operate"
APPROVE = "backoffice.approve"

Outcome = Job | Approval | HttpResponseBase | str


class BaseAdmin(ListExportMixin, ModelAdmin):
    """The base of every admin page.

    `menu` is its entry in the sidebar: (position, Material icon) or (position, icon, title).
    Without one, it has no entry.
    """

    menu: tuple[int, str] | tuple[int, str, str] | None = None
    actions = None
    compressed_fields = True
    list_before_template = "backoffice/above_list.html"
    list_per_page = 50
    paginator = EstimatingPaginator
    show_full_result_count = False

    def has_operate_permission(self, request: HttpRequest, object_id: object = None) -> bool:
        """Say whether the user may take an `@action(permissions=["operate"])`."""
        return request.user.has_perm(OPERATE)

    def has_approve_permission(self, request: HttpRequest, object_id: object = None) -> bool:
        """Say whether the user may take an `@action(permissions=["approve"])`."""
        return request.user.has_perm(APPROVE)

    def get_actions_detail(self, request: HttpRequest, object_id: Any) -> list[Any]:
        """Return a record's actions, less those whose `offered_if` it does not meet."""
        steps = super().get_actions_detail(request, object_id)
        record = self.get_object(request, object_id) if steps else None
        if record is None:
            return []
        return [step for step in steps if is_offered(step.method, record)]

    def queue_totals(self, rows: QuerySet[Any]) -> str:
        """Return what stands above a queue: the totals of its `rows`, as they are filtered."""
        return ""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponseBase:
        context = {"title": place_of(self).title, **(extra_context or {})}
        return super().changelist_view(request, context)

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        if not listed.query and not listed.get_filters_params():
            listed.full_result_count = listed.result_count  # Or the heading offers to "Show all".
        listed.totals = self.queue_totals(listed.queryset)
        return listed

    def viewable(self, request: HttpRequest, pk: object) -> Any:
        """Return the record with this key. Raise a 403 or 404 if the user cannot see it."""
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (record := self.get_object(request, str(pk))) is None:
            raise Http404
        return record

    def operable(self, request: HttpRequest, pk: object) -> Any:
        """Return the record as `viewable` does, but only to a user who may operate.

        It is for a step with a route of its own, which no `@action` guards.
        """
        if not self.has_operate_permission(request):
            raise PermissionDenied
        return self.viewable(request, pk)

    def confirm(
        self,
        request: HttpRequest,
        title: str,
        text: str,
        perform: Callable[..., Outcome],
        form_class: type[forms.Form] = forms.Form,
        initial: dict[str, Any] | None = None,
        back: str = "",
        cards: Callable[[], Iterable[object]] = tuple,
    ) -> HttpResponseBase:
        """Ask, then on POST call `perform` with the form's values as keywords.

        It returns a job to watch, a request for approval, a response, or a message. A refusal is
        shown on the form. `cards` gives what the user should see first, and is called only when
        the question is shown.
        """
        back = back or list_url(self.model)
        posted = request.method == "POST"
        form = form_class(
            request.POST if posted else None, request.FILES if posted else None, initial=initial
        )
        if posted and form.is_valid():
            try:
                return self._respond(request, perform(**form.cleaned_data), back)
            except refusals() as refusal:
                form.add_error(None, str(refusal).splitlines())
        context = {"text": text, "form": form, "back": back, "cards": list(cards())}
        return self.page(request, "backoffice/confirm.html", title, **context)

    def page(self, request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
        """Render a template inside the admin's frame, under this title."""
        shared = self.admin_site.each_context(request)
        return TemplateResponse(
            request, template, {**shared, "opts": self.opts, "title": title, **context}
        )

    def _respond(self, request: HttpRequest, outcome: Outcome, back: str) -> HttpResponseBase:
        if isinstance(outcome, Job | Approval):
            return redirect(url_of(outcome))
        if isinstance(outcome, str):
            messages.success(request, for_staff(outcome))
            return redirect(back)
        return outcome

    def log_addition(self, request: HttpRequest, obj: Model, message: Any) -> Any:
        audit.record(f"{self.opts.model_name}.added", obj)
        return super().log_addition(request, obj, message)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        """Save a record's inline rows, and put what the whole form changed on the audit trail."""
        old, new = edited_values(form, formsets)
        super().save_related(request, form, formsets, change)
        if change and new:
            audit.record(f"{self.opts.model_name}.changed", form.instance, old=old, new=new)

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        for record in queryset:
            audit.record(f"{self.opts.model_name}.deleted", record)
        return super().log_deletions(request, queryset)


class StandingAdmin(BaseAdmin):
    """Rows that history points at: never deleted, and their `identity` fields never change."""

    identity: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*self.readonly_fields, *(self.identity if obj else ()))

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


class HistoryAdmin(BaseAdmin):
    """Rows that staff browse and never edit."""

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False
