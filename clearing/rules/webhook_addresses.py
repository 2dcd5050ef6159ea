"""Where the house will send a member's feed."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from backoffice.errors import Refusal

Address = IPv4Address | IPv6Address
Networks = Sequence[IPv4Network | IPv6Network]

LONGEST_URL = 500
# The last label starts with a letter, since resolvers read a name such as 0x7f.1 as a number.
_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z][a-z0-9-]{0,62}\.?")
_IPV6_UNICAST = IPv6Network("2000::/3")


class Target(NamedTuple):
    """The parts of a webhook's URL. `path` includes any query."""

    is_tls: bool
    host: str
    port: int
    path: str


def target_of(url: str, private: Networks) -> Target:
    """Return the parts of a URL, or refuse one that the house would not send to.

    It must be HTTPS, unless its host is a numeric address in one of the `private` networks. A name
    is not looked up here: `check_address` must be given whatever it stands for at each delivery.
    """
    if not re.fullmatch(rf"[!-\[\]-~]{{1,{LONGEST_URL}}}", url):
        raise Refusal(f"A URL is up to {LONGEST_URL} ASCII characters, with no space or backslash.")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        address = None if _NAME.fullmatch(host) else ip_address(host)
    except ValueError:
        raise Refusal("Give a URL with a host, such as https://hooks.example.com/feed.") from None
    if "@" in parts.netloc or "%" in host or "#" in url or port == 0:
        raise Refusal("The URL may hold no user name, password, zone, fragment or port 0.")
    is_tls = parts.scheme == "https"
    if not (is_tls or (parts.scheme == "http" and address and _is_listed(address, private))):
        raise Refusal("The URL must start with https://.")
    if address:
        check_address(address, private)
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(is_tls, host, port or (443 if is_tls else 80), path)


def check_address(address: Address, private: Networks) -> None:
    """Refuse an IP address that is neither on the public internet nor in a `private` network.

    A link-local address is always refused, since cloud hosts keep their own secrets there.
    """
    is_special = address.is_link_local or address.is_multicast or address.is_unspecified
    if is_special or not (_is_public(address) or _is_listed(address, private)):
        raise Refusal("The address is not public, nor in a network that the house sends to.")


def _is_public(address: Address) -> bool:
    """An IPv6 address that wraps an IPv4 one is not, since it could lead anywhere."""
    if isinstance(address, IPv6Address) and (address not in _IPV6_UNICAST or address.sixtofour):
        return False
    return address.is_global


def _is_listed(address: Address, private: Networks) -> bool:
    return any(address in network for network in private)
