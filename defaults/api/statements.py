"""A member's statement of each default's waterfall."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from backoffice.api import Exact, ListView
from defaults.api.fund import InDollars
from defaults.models import Waterfall, WaterfallCharge
from defaults.readers.waterfalls import charge_statement
from defaults.rules.waterfall import Layer, Tranche


class WaterfallLineSerializer(serializers.Serializer):
    layer = serializers.ChoiceField([str(layer) for layer in Layer])
    tranche = serializers.ChoiceField([str(each) for each in Tranche], allow_null=True)
    title = serializers.CharField()
    loss_before = Exact(help_text="What reached this layer.")
    available = Exact(help_text="Of all who are in the layer.")
    used = Exact()
    own_available = Exact()
    own_used = Exact()
    workings = serializers.CharField(allow_blank=True)


class DefaultStatementSerializer(InDollars):
    defaulter = serializers.CharField()
    date = serializers.DateField()
    contribution_used = Exact(source="statement.contribution_used")
    assessment = Exact(source="statement.assessment")
    charge = Exact(source="statement.charge", help_text="The two together.")
    lines = WaterfallLineSerializer(source="statement.lines", many=True)

    def to_representation(self, instance: Waterfall) -> dict[str, Any]:
        statement = charge_statement(instance, self.context["view"].scope.member)
        about = {"defaulter": instance.defaulter.code, "date": instance.date}
        return super().to_representation({**about, "statement": statement})


class Statements(ListView):
    """What each default's waterfall charged you, and how that follows from the layers above."""

    serializer_class = DefaultStatementSerializer

    def get_queryset(self) -> QuerySet[Waterfall]:
        own = WaterfallCharge.objects.filter(member__code=self.scope.member).values("waterfall")
        found = Waterfall.objects.filter(pk__in=own)
        return found.select_related("defaulter").prefetch_related("charges__member")
