"""Having the feed sent to an address of the member's."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Input, ListView
from backoffice.api.idempotency import ShownOnce
from clearing.models import Webhook, WebhookDelivery
from clearing.operations import webhooks
from clearing.readers.webhooks import webhooks_of
from clearing.rules.webhook_addresses import LONGEST_URL


class NewWebhook(Input):
    url = serializers.CharField(max_length=LONGEST_URL, help_text="Starting with https://.")
    cursor = serializers.IntegerField(
        min_value=0, required=False, help_text="Start after this `sequence`; by default, from now."
    )


class WebhookSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    url = serializers.CharField()
    state = serializers.ChoiceField([*Webhook.State.values, "rejected"], source="standing")
    reason = serializers.CharField(source="why", allow_blank=True)
    cursor = serializers.IntegerField(help_text="The last `sequence` that was delivered.")
    failures = serializers.IntegerField(help_text="In a row.")
    next_attempt_at = serializers.DateTimeField(help_text="Nothing is sent before this.")
    created_at = serializers.DateTimeField()


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(allow_null=True, help_text="Shown once: null in a replay.")


class WebhookDeliverySerializer(serializers.Serializer):
    id = serializers.IntegerField()
    message_id = serializers.CharField(help_text="As in the `webhook-id` header.")
    first_sequence = serializers.IntegerField()
    last_sequence = serializers.IntegerField()
    attempt = serializers.IntegerField()
    sent_at = serializers.DateTimeField()
    milliseconds = serializers.IntegerField()
    delivered = serializers.BooleanField()
    status = serializers.IntegerField(allow_null=True, help_text="The HTTP status, if one came.")
    error = serializers.CharField(allow_blank=True)


class Webhooks(ApiView):
    serializer_class: Any = WebhookSerializer

    def get_queryset(self) -> QuerySet[Any]:
        return webhooks_of(self.caller.member)


class WebhookList(Webhooks, ListView):
    """Your webhooks, oldest first."""

    scopes = {"GET": "read", "POST": "trade"}

    @extend_schema(request=NewWebhook, responses={201: WebhookWithSecretSerializer})
    def post(self, request: Request) -> Response:
        """Ask for your feed to be sent to an address. It starts when the house approves.

        Keep the `secret`, with which every message is signed. It is never shown again.
        """
        if "read" not in self.caller.scopes:
            self.permission_denied(request, "This also needs the read scope, as the feed does.")
        webhook = webhooks.request_webhook(self.caller.member, **self.body(NewWebhook))
        return ShownOnce(WebhookWithSecretSerializer(webhook).data, 201)


class WebhookDetail(Webhooks, DetailView):
    """One of your webhooks."""

    scopes = {"GET": "read", "DELETE": "trade"}

    def delete(self, request: Request, pk: int) -> Response:
        """Stop a webhook for good."""
        self.no_body()
        webhooks.remove_webhook(pk, self.caller.member)
        return Response(status=204)


class ResumeWebhook(Webhooks):
    scopes = {"POST": "trade"}
    rate = "heavy"

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Have a paused or failing webhook tried again at once, from where it stopped."""
        self.no_body()
        return Response(self.get_serializer(webhooks.resume_webhook(pk, self.caller.member)).data)


class WebhookDeliveries(ListView):
    """A webhook's attempts at delivery in the last 30 days, newest first."""

    queryset = WebhookDelivery.objects.all()
    serializer_class = WebhookDeliverySerializer
    ordering = "-pk"

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        webhook = get_object_or_404(webhooks_of(self.caller.member), pk=self.kwargs["pk"])
        return queryset.filter(webhook=webhook)
