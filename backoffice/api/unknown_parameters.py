"""Warns of a query parameter that a route ignores, since a misspelt filter would go unnoticed."""

from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import quote

from django.urls import path
from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request

from backoffice.suggestions import did_you_mean

HEADER = "Novate-Warning"
MOST_NAMED = 5
LONGEST_NAME = 40


def warning_for(request: Request) -> str:
    """Return sentences that name the request's unknown query parameters, or "" if it has none."""
    match = request.resolver_match
    if not request.query_params or match is None:
        return ""
    method = "get" if request.method == "HEAD" else str(request.method).lower()
    known = _described(match.route, match.func).get(method)
    if known is None:
        return ""
    unknown = [name[:LONGEST_NAME] for name in request.query_params if name not in known]
    more = [f"So were {len(unknown) - MOST_NAMED} more."] if len(unknown) > MOST_NAMED else []
    sentences = [
        f'The unknown parameter "{quote(name, safe="")}" was ignored.{did_you_mean(name, known)}'
        for name in unknown[:MOST_NAMED]
    ]
    return " ".join(sentences + more)


@cache
def _described(route: str, view: Callable[..., Any]) -> dict[str, set[str]]:
    """A route's query parameters by method, from its own part of the schema: the whole is slow."""
    schema = SchemaGenerator(patterns=[path(route, view)]).get_schema(public=True)
    return {
        method: {each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"}
        for operations in schema["paths"].values()
        for method, operation in operations.items()
    }
