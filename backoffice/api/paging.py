"""Pages by cursor, which cost the same however far into a list they are."""

from typing import Any

from django.core.exceptions import ValidationError as InvalidValue
from django.db import DataError
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request

from backoffice.api.problems import TooLarge

PAGE_SIZE = 100
LARGEST_PAGE = 1_000


def page_size(request: Request) -> int:
    """Return the page size that a request asks for, or the usual one. A bad size is refused."""
    text = request.query_params.get("page_size") or str(PAGE_SIZE)
    if not text.isdecimal() or len(text) > 20 or not int(text):
        raise ValidationError({"page_size": "Must be a whole number above zero."})
    if int(text) > LARGEST_PAGE:
        raise TooLarge(f"A page holds at most {LARGEST_PAGE:,} items.")
    return int(text)


class Pages(CursorPagination):
    """In the order of the view's `ordering`, whose first field should be unique and unchanging."""

    page_size_query_param = "page_size"
    page_size_query_description = f"Items on a page: {PAGE_SIZE}, or up to {LARGEST_PAGE:,}."

    def get_page_size(self, request: Request) -> int:
        return page_size(request)

    def get_ordering(self, request: Request, queryset: Any, view: Any) -> tuple[str, ...]:
        return (view.ordering,) if isinstance(view.ordering, str) else tuple(view.ordering)

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (NotFound, ValueError, OverflowError, InvalidValue, DataError):
            if self.cursor_query_param not in request.query_params:
                raise
            raise ValidationError({"cursor": "Not a cursor of this list."}) from None
