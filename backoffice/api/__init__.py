"""What every route of the REST API is built from. See docs/api.md."""

from backoffice.access.callers import Caller, Callers
from backoffice.api.jobs import JobSerializer, accepted
from backoffice.api.serializers import Exact, FileInput, Input
from backoffice.api.views import ApiView, DetailView, ListView, PublicView

__all__ = [
    "ApiView",
    "Caller",
    "Callers",
    "DetailView",
    "Exact",
    "FileInput",
    "Input",
    "JobSerializer",
    "ListView",
    "PublicView",
    "accepted",
]
