"""Paging that costs the same however long the list is."""

import json
from functools import cached_property
from typing import Any

from django.core.paginator import Paginator

COUNTED_EXACTLY = 10_000


class EstimatingPaginator(Paginator):
    """Counts a short list, and takes the planner's estimate for a long one."""

    object_list: Any

    @cached_property
    def count(self) -> int:
        rows = self.object_list.order_by().values("pk")
        counted = rows[:COUNTED_EXACTLY].count()
        if counted < COUNTED_EXACTLY:
            return counted
        return max(counted, int(json.loads(rows.explain(format="json"))[0]["Plan"]["Plan Rows"]))
