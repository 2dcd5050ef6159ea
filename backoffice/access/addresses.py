"""Where a request came from."""

from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest

UNKNOWN = "0.0.0.0"


def client_address(request: HttpRequest) -> str:
    """Believes only as much of X-Forwarded-For as the house's own proxies wrote."""
    forwarded = filter(None, request.META.get("HTTP_X_FORWARDED_FOR", "").split(","))
    hops = [*forwarded, request.META.get("REMOTE_ADDR", "")]
    try:
        return str(ip_address(hops[-settings.TRUSTED_PROXIES - 1 :][0].strip().partition("%")[0]))
    except ValueError:
        return UNKNOWN
