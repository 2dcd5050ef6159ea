"""Rotating the key with which a request is made."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.access import rotation
from backoffice.access.callers import Callers
from backoffice.api.idempotency import ShownOnce
from backoffice.api.serializers import Input
from backoffice.api.views import ApiView
from backoffice.models import ApiKey


class Rotation(Input):
    overlap_hours = serializers.IntegerField(
        min_value=0,
        max_value=rotation.MOST_OVERLAP_HOURS,
        default=rotation.OVERLAP_HOURS,
        help_text="How long the old key works on.",
    )


class RotatedKeySerializer(serializers.Serializer):
    key = serializers.CharField(source="key.prefix", help_text="The new key's name.")
    secret = serializers.CharField(allow_null=True, help_text="Shown once: null in a replay.")
    scopes = serializers.ListField(source="key.scopes", child=serializers.CharField())
    expires_at = serializers.DateTimeField(source="key.expires_at")
    old_key = serializers.CharField(source="key.replaces.prefix")
    old_key_expires_at = serializers.DateTimeField(source="key.replaces.expires_at")


class RotateKey(ApiView):
    scopes = {"POST": "read"}
    open_to = Callers.ALL
    rate = "heavy"

    @extend_schema(request=Rotation, responses={201: RotatedKeySerializer})
    def post(self, request: Request) -> Response:
        """Replace this key with another like it. Both work until the overlap ends."""
        key = ApiKey.objects.get(pk=self.caller.id.removeprefix("key:"))
        issued = rotation.rotate_key(key.prefix, **self.body(Rotation))
        return ShownOnce(RotatedKeySerializer(issued).data, 201)
