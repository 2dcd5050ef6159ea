"""What margin's routes share."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers

from backoffice.api import Callers, Exact, ListView
from clearing.models import Account
from margin.readers.pools import visible_pools


def filters_on(date: str, account: str, currency: str = "currency", **others: str) -> type:
    """Query parameters, by the fields that they match."""
    texts = {"account": account, "currency": currency, **others}
    declared = {name: filters.CharFilter(field) for name, field in texts.items()}
    return type("Filters", (filters.FilterSet,), {"date": filters.DateFilter(date), **declared})


class MarginFiguresSerializer(serializers.Serializer):
    expected_shortfall = Exact(source="simulated")
    floor = Exact(help_text="What the floor of shocks adds, where history is short.")
    basis_add_on = Exact(source="basis")
    concentration_add_on = Exact(source="concentration")
    stress_add_on = Exact(source="extra")
    offset = Exact(help_text="What other currencies have already taken off the first two.")
    initial_margin = Exact()
    collateral = Exact()
    shortfall = Exact()


class OwnList(ListView):
    open_to = Callers.MEMBERS | Callers.CLIENTS

    def accounts(self) -> QuerySet[Account]:
        return Account.objects.visible_to(self.scope)

    def pool_keys(self) -> list[int]:
        return [pool.key for pool in visible_pools(self.scope)] if self.scope.member else []
