"""A list's filter on a state that is worked out, and so is no field."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.text import slugify


def state_filter(states: Mapping[str, Q]) -> type[admin.SimpleListFilter]:
    """Return a list filter that offers each label of `states`, and applies its condition."""

    class StateFilter(admin.SimpleListFilter):
        title = parameter_name = "state"

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(slugify(label), label) for label in states]

        def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
            return queryset.filter(
                *(q for label, q in states.items() if slugify(label) == self.value())
            )

    return StateFilter
