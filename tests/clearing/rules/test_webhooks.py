"""The guard on addresses, the signature and the waits. Nothing here opens a connection."""

from ipaddress import ip_address, ip_network

import pytest

from backoffice.errors import Refusal
from clearing.rules.webhook_addresses import check_address, target_of
from clearing.rules.webhook_messages import MOST_FAILURES, signed_headers, wait_after

LEASED_LINE = [ip_network("10.20.0.0/16")]


def test_a_url_is_taken_apart():
    assert target_of("https://Hooks.Example.com?a=1", []) == (
        True,
        "hooks.example.com",
        443,
        "/?a=1",
    )
    assert target_of("http://10.20.0.5:81/feed", LEASED_LINE) == (False, "10.20.0.5", 81, "/feed")


@pytest.mark.parametrize(
    "url",
    [
        *("", "example.com", "https://", "ftp://example.com/", "file:///etc/passwd"),
        *("http://example.com/", "http://93.184.215.14/", "https://10.21.0.5/", "https://[::1]/"),
        *(
            "https://me:pw@example.com/",
            "https://example.com\\@10.0.0.1/",
            "https://example.com/#a",
        ),
        *("https://2130706433/", "https://0x7f.1/", "https://127.1/", "https://a..example.com/"),
        *("https://example.com:0/", "https://example.com:99999/", "https://[bad/"),
        *(
            "https://example.com/\r\nX: y",
            "https://exämple.com/",
            "https://example.com/" + "a" * 500,
        ),
    ],
)
def test_a_url_that_is_unsafe_or_unclear_is_refused(url):
    with pytest.raises(Refusal):
        target_of(url, LEASED_LINE)


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.1.1", "100.64.0.1"),
        *("169.254.0.1", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1", "fd00::1"),
        *("ff02::1", "::ffff:127.0.0.1", "64:ff9b::a00:1", "2002:a00:1::1"),
    ],
)
def test_an_address_that_is_not_public_is_refused(address):
    with pytest.raises(Refusal, match="not public"):
        check_address(ip_address(address), LEASED_LINE)


def test_a_listed_network_is_allowed_unless_it_is_link_local():
    for address in ("93.184.215.14", "2606:2800::1", "10.20.3.4"):
        check_address(ip_address(address), LEASED_LINE)
    with pytest.raises(Refusal):
        check_address(ip_address("169.254.0.1"), [ip_network("0.0.0.0/0")])


def test_the_signature_is_that_of_the_standard_webhooks_example():
    secret, message = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "msg_p5jXN8AQM9LWM0D4loKWxJek"
    headers = signed_headers(secret, message, 1614265330, b'{"test": 2432232314}')
    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_the_waits_double_up_to_an_hour_for_about_three_days():
    waits = [wait_after(failures).total_seconds() for failures in range(1, MOST_FAILURES)]
    assert waits[:11] == [10, 20, 40, 80, 160, 320, 640, 1280, 2560, 3600, 3600]
    assert round(sum(waits) / 86_400) == 3
