"""Adds to each operation in the OpenAPI schema what the base views do for it."""

import re
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import get_lib_doc_excludes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS

from backoffice.api import idempotency
from backoffice.api.problems import MEDIA_TYPE
from backoffice.api.serializers import FileInput, Input
from backoffice.api.views import ApiView, BaseView, PublicView


class FaultSerializer(serializers.Serializer):
    field = serializers.CharField(allow_null=True)
    row = serializers.IntegerField(required=False, allow_null=True)
    detail = serializers.CharField()


class ProblemSerializer(serializers.Serializer):
    """An error, as in RFC 9457."""

    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"errors": FaultSerializer(many=True, required=False)}


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "backoffice.api.authentication.KeyAuthentication"
    name = "key"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}


class BrowserScheme(OpenApiAuthenticationExtension):
    target_class = "backoffice.api.authentication.BrowserAuthentication"
    name = "browser"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}


class RouteSchema(AutoSchema):
    view: Any

    def get_operation(self, *arguments: Any, **options: Any) -> Any:
        operation = super().get_operation(*arguments, **options)
        if operation is None:
            return None
        problem = self.resolve_serializer(ProblemSerializer, "response").ref
        errors = operation["responses"].setdefault("4XX", {"description": "A refusal."})
        errors.setdefault("content", {})[MEDIA_TYPE] = {"schema": problem}
        operation["responses"]["503"] = {
            "description": "The database is briefly away. Retry.",
            "content": {MEDIA_TYPE: {"schema": problem}},
        }
        if scope := getattr(self.view, "scopes", {}).get(self.method):
            callers = [kind.name.lower() for kind in self.view.open_to]
            operation["x-scope"], operation["x-open-to"] = str(scope), callers
            operation["description"] = (
                f"{operation.get('description', '')}\n\n"
                f"Scope: `{scope}`. Open to: {', '.join(callers)}."
            ).strip()
        return operation

    def get_summary(self) -> str:
        """The first sentence of the handler's docstring, or else of the view's."""
        first = re.split(r"(?<=\.)\s", self.get_description(), maxsplit=1)[0]
        return " ".join(first.split()).removesuffix(".")

    def get_override_parameters(self) -> list[Any]:
        if self.method in SAFE_METHODS:
            return []
        return [
            OpenApiParameter(
                idempotency.HEADER,
                location="header",
                pattern=idempotency.PATTERN,
                description="Makes the request safe to retry.",
            )
        ]


def undocumented_bases() -> list[type]:
    """Classes whose docstrings are for programmers, and so stay out of the schema."""
    return [*get_lib_doc_excludes(), ApiView, BaseView, PublicView, Input, FileInput]
