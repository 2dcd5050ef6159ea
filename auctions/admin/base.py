"""The base of admins whose rows have a page of their own in place of a form."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest

from backoffice.admin import HistoryAdmin


class PagesAdmin(HistoryAdmin):
    def viewable(self, request: HttpRequest, pk: object) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (found := self.get_object(request, str(pk))) is None:
            raise Http404
        return found

    def operable(self, request: HttpRequest, pk: object) -> Any:
        if not self.has_operate_permission(request):
            raise PermissionDenied
        return self.viewable(request, pk)
