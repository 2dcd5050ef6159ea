"""The settlement breaks that staff have yet to work."""

from typing import Any

from reporting.models import Break

COLUMNS = ("break", "cause", "order", "member", "detail")


def rows() -> list[tuple[Any, ...]]:
    """Return a row of `COLUMNS` for each open break, oldest first."""
    found = Break.objects.filter(resolved_at=None).order_by("pk")
    return list(
        found.values_list("pk", "cause", "order__reference", "order__member__code", "detail")
    )
