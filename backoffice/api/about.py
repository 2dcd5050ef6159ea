"""The API's account of itself, and of its caller."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.access.callers import Callers
from backoffice.api.problems import problem
from backoffice.api.views import ApiView


class CallerSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="As the audit trail shows it.")
    member = serializers.CharField(allow_null=True)
    accounts = serializers.ListField(
        child=serializers.CharField(), allow_null=True, help_text="Only for a client's key."
    )
    scopes = serializers.ListField(child=serializers.CharField())


class Me(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.ALL

    @extend_schema(responses=CallerSerializer)
    def get(self, request: Request) -> Response:
        """Whose key this is, and what it may do."""
        return Response(
            {
                "name": self.caller.name,
                "member": self.caller.member or None,
                "accounts": sorted(self.scope.accounts or ()) or None,
                "scopes": sorted(self.caller.scopes),
            }
        )


@cache
def openapi_document() -> bytes:
    """Return the API's schema. It is built once, because that is slow and anyone may ask."""
    return OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True))


@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(openapi_document(), content_type="application/json")


@csrf_exempt
def no_such_route(request: HttpRequest, **_: Any) -> HttpResponse:
    if request.path.endswith("/"):
        return problem(404, "There is no such route. See /api/v1/docs/.")
    address = request.get_full_path(force_append_slash=True)
    return HttpResponsePermanentRedirect(address, preserve_request=True)
