"""What every venue route shares: the caller is a trader, and sees its participants' business."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Model, QuerySet
from django_filters import BooleanFilter, CharFilter, FilterSet
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, DetailView, ListView
from venue.models import Entitlement
from venue.operations import sequencer

TRADERS = Callers.MEMBERS | Callers.OUTSIDERS
READ_AND_TRADE = {"GET": "read", "POST": "trade"}
NOT_A_TRADER = "You are not entitled to trade for any participant of the venue."


class VenueView(ApiView):
    open_to = TRADERS
    rate = "trading"
    sessions = True
    scopes: Mapping[str, str] = {"POST": "trade"}
    ordering = "-id"
    visible: Callable[[list[str]], QuerySet[Any]]

    @cached_property
    def entitlements(self) -> list[Entitlement]:
        if self.caller.user_id is None:
            return []
        held = Entitlement.objects.filter(trader=self.caller.user_id, active=True)
        return list(held.select_related("trader"))

    @property
    def trader(self) -> User:
        return self.entitlements[0].trader

    @property
    def codes(self) -> list[str]:
        return [each.participant_id for each in self.entitlements]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.codes:
            raise PermissionDenied(NOT_A_TRADER)
        if request.method in ("GET", "HEAD"):
            sequencer.catch_up()

    def get_queryset(self) -> QuerySet[Any]:
        return self.visible(self.codes)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "codes": self.codes}

    def answer(self, found: Model | list[Any], status: int = 200) -> Response:
        return Response(self.get_serializer(found, many=isinstance(found, list)).data, status)


class VenueList(ListView, VenueView):
    pass


class VenueDetail(DetailView, VenueView):
    pass


class ByInstrument(FilterSet):
    instrument = CharFilter("symbol")


class ByStatus(ByInstrument):
    status = CharFilter()
    active = BooleanFilter(method="keep_active", label="Still open, pending, live or held.")

    def keep_active(self, rows: QuerySet[Any], _: str, active: bool) -> QuerySet[Any]:
        keep = rows.filter if active else rows.exclude
        return keep(status__in=rows.model.ACTIVE_STATUSES)
