"""One POST to a member's address, which must not be able to hold the house up or lead it astray.

The name is looked up once, and the connection goes to the very address that was checked. No
redirect is followed, no proxy is used, and the answer's body is never read.
"""

import socket
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address
from threading import Timer
from typing import NamedTuple

from django.conf import settings

from backoffice.errors import Refusal
from clearing.rules.webhook_addresses import Target, check_address, target_of

SECONDS = 10.0  # For the whole exchange, however slowly the other end drips.


class Answer(NamedTuple):
    """The HTTP status, if one came, and why the message does not count as delivered, if so."""

    status: int | None
    error: str = ""


def post(url: str, headers: Mapping[str, str], body: bytes) -> Answer:
    """Send a JSON body to the URL, and return what came of it. A failure is not raised."""
    deadline = time.monotonic() + SECONDS
    try:
        status = _exchange(target_of(url, settings.WEBHOOK_NETWORKS), headers, body, deadline)
    except Refusal as refusal:
        return Answer(None, str(refusal))
    except (OSError, HTTPException) as error:
        answer = Answer(None, _cause(error))
    else:
        redirect = ", and redirects are not followed" if 300 <= status < 400 else ""
        cause = "" if 200 <= status < 300 else f"The answer was {status}{redirect}."
        answer = Answer(status, cause)
    if time.monotonic() >= deadline:
        return Answer(None, f"There was no answer within {SECONDS:g} seconds.")
    return answer


def _exchange(target: Target, headers: Mapping[str, str], body: bytes, deadline: float) -> int:
    with (
        _connect(target, deadline) as plain,
        _cut_off_at(deadline, plain),
        closing(HTTPConnection(target.host, target.port)) as http,
    ):
        http.auto_open = False
        http.default_port = 443 if target.is_tls else 80  # The Host header leaves it out.
        http.sock = (
            _tls().wrap_socket(plain, server_hostname=target.host) if target.is_tls else plain
        )
        usual = {"Content-Type": "application/json", "User-Agent": "Novate", "Connection": "close"}
        http.request("POST", target.path, body, {**usual, **headers})
        with http.getresponse() as response:
            return response.status


def _connect(target: Target, deadline: float) -> socket.socket:
    found = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(str(each[4][0]) for each in found))
    for address in addresses:
        check_address(ip_address(address), settings.WEBHOOK_NETWORKS)
    failure: OSError = TimeoutError()
    for tried, address in enumerate(addresses):
        if (left := deadline - time.monotonic()) <= 0:
            break
        try:
            line = socket.create_connection((address, target.port), left / (len(addresses) - tried))
        except OSError as error:
            failure = error
        else:
            line.settimeout(left)
            return line
    raise failure


@contextmanager
def _cut_off_at(deadline: float, line: socket.socket) -> Iterator[None]:
    """A socket's timeout starts again with each byte, so a timer ends the connection instead."""
    with line.dup() as handle:  # TLS takes over the original.

        def cut() -> None:
            with suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

        timer = Timer(deadline - time.monotonic(), cut)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _cause(error: Exception) -> str:
    """Nothing that the other end wrote is repeated."""
    if isinstance(error, socket.gaierror):
        return "The host's name could not be found."
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"The certificate was not accepted: {error.verify_message.rstrip('.')}."
    if isinstance(error, ssl.SSLError):
        return "No TLS connection could be agreed."
    if isinstance(error, OSError):
        return "The connection was refused or broken."
    return "The answer was not HTTP, or its headers were too large."
