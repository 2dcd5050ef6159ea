"""Where a request came from."""

from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest

UNKNOWN = "0.0.0.0"


def client_address(request: HttpRequest) -> str:
    """Return the client's IP address, or `UNKNOWN` if it is malformed.

    Only as much of X-Forwarded-For is believed as the house's own proxies wrote.
    """
    forwarded = filter(None, request.META.get("HTTP_X_FORWARDED_FOR", "").split(","))
    hops = [*forwarded, request.META.get("REMOTE_ADDR", "")]
    last_before_proxies = max(0, len(hops) - 1 - settings.TRUSTED_PROXIES)
    address, _, _ipv6_zone = hops[last_before_proxies].strip().partition("%")
    try:
        return str(ip_address(address))
    except ValueError:
        return UNKNOWN
