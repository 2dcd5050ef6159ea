"""A member's tolerances, and its need, cover and room."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Exact, ListView
from clearing.models import Member
from clearing.readers import business_date
from margin.models import Tolerance
from margin.readers.credit import credit_report


class ToleranceSerializer(serializers.Serializer):
    currency = serializers.CharField()
    amount = Exact()
    set_at = serializers.DateTimeField(source="recorded_at")


class ToleranceUseSerializer(serializers.Serializer):
    currency = serializers.CharField()
    amount = Exact()
    used = Exact(help_text="By all your accounts together.")
    left = Exact(help_text="Negative if it is overdrawn.")


class CreditLineSerializer(serializers.Serializer):
    account = serializers.CharField(help_text="An account, or a net omnibus.")
    currency = serializers.CharField()
    initial_margin = Exact()
    loss = Exact(help_text="Net, since the last close.")
    owed = Exact(help_text="And not yet irrevocably paid.")
    need = Exact(help_text="The sum of those three.")
    cover = Exact(help_text="Its collateral, and the tolerance that other accounts leave it.")
    room = Exact(help_text="Cover less need. Lines share it, so it cannot be added up.")
    collateral = Exact(help_text="After haircuts, and after other currencies borrow or lend.")
    tolerance_used = Exact()


class CreditSerializer(serializers.Serializer):
    date = serializers.DateField()
    overdue = serializers.ListField(
        child=serializers.CharField(),
        help_text="The accounts that have an overdue call. While any does, no need may rise.",
    )
    tolerances = ToleranceUseSerializer(many=True)
    accounts = CreditLineSerializer(many=True)


class Tolerances(ListView):
    """How far your accounts may together trade beyond their collateral, in each currency."""

    serializer_class = ToleranceSerializer

    def get_queryset(self) -> QuerySet[Tolerance]:
        return Tolerance.objects.in_force().filter(member__code=self.scope.member)


class Credit(ApiView):
    scopes = {"GET": "read"}
    rate = "heavy"

    @extend_schema(responses=CreditSerializer)
    def get(self, request: Request) -> Response:
        """Each of your accounts' need, cover and room, as the credit check would find them now."""
        member = Member.objects.get(code=self.caller.member)
        return Response(CreditSerializer(credit_report(member.pk, business_date.today())).data)
