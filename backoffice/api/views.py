"""The views that routes are built on. They refuse whatever a route has not declared."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, cast

from django.db import transaction
from django.http import HttpResponseBase
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import exceptions, generics, mixins
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from backoffice import audit
from backoffice.access.addresses import client_address
from backoffice.access.callers import Caller, Callers
from backoffice.api import idempotency, limits, unknown_parameters
from backoffice.api.authentication import BrowserAuthentication, KeyAuthentication
from backoffice.api.dry_runs import asks_for_dry_run
from backoffice.api.media import BYTES, XML, JsonParser, JsonRenderer, OneFormat
from backoffice.api.paging import Pages
from backoffice.api.serializers import Input
from backoffice.models import AuditEntry
from backoffice.scope import Scope

NOT_OPEN_TO = {
    Callers.MEMBERS: "a member",
    Callers.CLIENTS: "a client's key",
    Callers.OUTSIDERS: "a caller who belongs to no member",
}


class BaseView(generics.GenericAPIView):
    """`rate` is a key of `API_RATE_LIMITS`, and `ordering` the order of the view's pages."""

    rate = "standard"
    body_limit = limits.BODY_BYTES
    ordering: str | Sequence[str] = "pk"

    content_negotiation_class = OneFormat
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    pagination_class: Any = Pages
    parser_classes: Sequence[Any] = [JsonParser]
    permission_classes = ()
    renderer_classes = [JsonRenderer]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        limits.check_size(request, self.body_limit)
        super().initial(request, *args, **kwargs)
        if "%00" in request.get_full_path():
            raise exceptions.ParseError("The address holds a null character.")
        if warning := unknown_parameters.warning_for(request):
            self.headers[unknown_parameters.HEADER] = warning

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        """A file is labelled as plain bytes for a caller that accepts nothing else."""
        is_file = response.has_header("Content-Disposition") or response.get("Content-Type") == XML
        if is_file and request.META.get("HTTP_ACCEPT") == BYTES:
            response["Content-Type"] = BYTES
        return super().finalize_response(request, response, *args, **kwargs)

    def body(self, serializer_class: type[BaseSerializer]) -> Any:
        """The request's body, validated."""
        return self._validated(serializer_class, self.request.data)

    def no_body(self) -> None:
        """Refuse a body that says anything, on a route that would ignore it."""
        self.body(Input)

    def query(self, serializer_class: type[BaseSerializer]) -> Any:
        """The query's parameters, validated."""
        return self._validated(serializer_class, self.request.query_params)

    def _validated(self, serializer_class: type[BaseSerializer], data: Any) -> Any:
        serializer = serializer_class(data=data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data


class PublicView(BaseView):
    """Reads with no key. For routes under /api/v1/public/ only."""

    rate = "public"
    http_method_names = ["get", "head"]

    def check_throttles(self, request: Request) -> None:
        limits.count_request(client_address(request._request), self.rate)


class ApiView(BaseView):
    """`scopes` gives the key scope that each HTTP method needs; any other method is refused.

    A write runs in one transaction with its audit entry and its stored answer. The entry names the
    route and never holds the body, so a sealed bid stays sealed.
    """

    scopes: Mapping[str, str] = {}
    open_to = Callers.MEMBERS
    sessions = False  # Whether a signed-in person's browser may call it too.
    takes_dry_run = False  # Whether its writes heed `is_dry_run`. If not, they refuse a dry run.
    is_dry_run = False

    @property
    def caller(self) -> Caller:
        if getattr(self, "swagger_fake_view", False):  # The schema is being drawn up.
            return Caller("", "", Scope(""), frozenset())
        return cast(Caller, self.request.auth)

    @property
    def scope(self) -> Scope:
        """Whose data the caller may see. Every queryset must be filtered by it."""
        return self.caller.scope

    def get_authenticators(self) -> list[Any]:
        return [KeyAuthentication(), *([BrowserAuthentication()] if self.sessions else [])]

    def check_permissions(self, request: Request) -> None:
        if request.auth is None:
            raise exceptions.NotAuthenticated("Send a key, as `Authorization: Bearer KEY`.")
        needed = self.scopes.get("GET" if request.method == "HEAD" else str(request.method))
        if needed is None:
            raise exceptions.MethodNotAllowed(str(request.method))
        if self.caller.kind not in self.open_to:
            raise exceptions.PermissionDenied(f"Not open to {NOT_OPEN_TO[self.caller.kind]}.")
        if needed not in self.caller.scopes:
            raise exceptions.PermissionDenied(f"This needs the {needed} scope.")

    def check_throttles(self, request: Request) -> None:
        limits.count_request(self.caller.id, self.rate)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.headers["Cache-Control"] = "no-store"
        method = str(request.method).lower()
        if handler := getattr(self, method, None):
            setattr(self, method, partial(self._handle, handler))

    def _handle(
        self, handler: Callable[..., Any], request: Request, *args: Any, **kwargs: Any
    ) -> HttpResponseBase:
        answer = partial(handler, request, *args, **kwargs)
        with audit.acting_as(self.caller.name, AuditEntry.Channel.API):
            if request.method in SAFE_METHODS:
                return answer()
            self.is_dry_run = asks_for_dry_run(request.query_params, self.takes_dry_run)
            with transaction.atomic():
                if self.is_dry_run:  # Its Idempotency-Key stays free for the real request.
                    return cast(HttpResponseBase, self._write(answer))
                return idempotency.answer_once(
                    request, self.caller.id, partial(self._write, answer)
                )

    def _write(self, answer: Callable[[], Any]) -> Any:
        response = self.finalize_response(self.request, answer())
        if isinstance(response, Response):
            response.render()
        dry_run = " (dry run)" if self.is_dry_run else ""
        subject = f"{self.request.method} {self.request.path}{dry_run}"
        audit.record("api.write", subject, status=response.status_code)
        return response


class ListView(mixins.ListModelMixin, ApiView):
    scopes: Mapping[str, str] = {"GET": "read"}
    filter_backends = [DjangoFilterBackend]

    def get(self, request: Request, **_: Any) -> Response:
        return self.list(request)


class DetailView(mixins.RetrieveModelMixin, ApiView):
    scopes: Mapping[str, str] = {"GET": "read"}

    def get(self, request: Request, **_: Any) -> Response:
        return self.retrieve(request)
