"""Webhooks, against a listener that each test starts on the loopback address."""

import hmac
import json
import ssl
import subprocess
from base64 import b64decode, b64encode
from contextlib import suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_network
from threading import Event, Thread

import pytest
from django.utils import timezone

from backoffice import approvals
from backoffice.jobs.builtin import approve
from backoffice.jobs.schedule import install_schedule
from backoffice.models import StoredAnswer
from clearing.api.feed import described
from clearing.models import Webhook
from clearing.operations import webhook_deliveries, webhook_posts
from clearing.operations.webhook_deliveries import start_deliveries
from clearing.rules.webhook_messages import MOST_FAILURES
from tests.support import books
from tests.support.api import api, staff
from tests.support.processes import Server, wait_until


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.path, self.headers, body))
        with suppress(OSError):
            if self.path == "/drip":
                self.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
                while not self.server.released.wait(0.02):
                    self.wfile.write(b"z")
                return
            self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            for number in range(200 if self.path == "/bloated" else 0):
                self.send_header(f"X-{number}", "z")
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def listener(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.statuses, server.released = [], [], Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def alpha(transactional_db):
    books.open_house()
    return api("ALPHA")


def approved(client, url, **options):
    webhook = client.post("webhooks/", {"url": url, **options}).json()
    approve(Webhook.objects.get(pk=webhook["id"]).approval)
    return webhook | {"path": f"webhooks/{webhook['id']}/"}


def deliver(after_waiting=False):
    if after_waiting:
        Webhook.objects.update(next_attempt_at=timezone.now() - timedelta(seconds=1))
    for thread in start_deliveries(described):
        thread.join()


def items_at(listener, path):
    bodies = [json.loads(body) for to, _, body in listener.received if to == path]
    return [item for body in bodies for item in body["results"]]


def test_a_member_is_sent_its_own_feed_signed_once_staff_approve(alpha, listener, monkeypatch):
    monkeypatch.setattr(webhook_deliveries, "MOST_ITEMS", 2)
    books.trade(trade_id="BEFORE")
    asked = {"url": f"{listener.url}/feed"}
    first, replay = (alpha.post("webhooks/", asked, HTTP_IDEMPOTENCY_KEY="k") for _ in range(2))
    secret = first.json()["secret"]
    assert replay.json()["secret"] is None
    stored = [*Webhook.objects.values(), bytes(StoredAnswer.objects.get().body)]
    assert secret not in str([stored, alpha.results("webhooks/")])
    for number in range(3):
        books.trade(trade_id=f"OURS-{number}")
    books.trade("GAMMA-H", "BETA-H", trade_id="THEIRS")
    deliver()
    assert not listener.received

    approve(Webhook.objects.get().approval)
    deliver()
    deliver()
    assert items_at(listener, "/feed") == alpha.results("events/", cursor=1)
    assert [json.loads(body)["cursor"] for *_, body in listener.received] == [3, 4]
    for _, headers, body in listener.received:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.{body.decode()}"
        digest = hmac.new(b64decode(secret[6:]), signed.encode(), "sha256").digest()
        assert headers["webhook-signature"] == f"v1,{b64encode(digest).decode()}"

    assert alpha.delete(f"webhooks/{first.json()['id']}/").status_code == 204
    books.trade(trade_id="AFTER")
    deliver()
    assert len(listener.received) == 2


def test_a_failed_message_is_repeated_whole_before_any_other(alpha, listener, client):
    webhook = approved(alpha, f"{listener.url}/feed")
    listener.statuses += [500, 307]
    books.trade(trade_id="FIRST")
    deliver()
    books.trade(trade_id="SECOND")
    deliver()
    assert len(listener.received) == 1

    Webhook.objects.update(failures=MOST_FAILURES - 1)
    deliver(after_waiting=True)
    deliver(after_waiting=True)
    assert alpha.read(webhook["path"])["state"] == "paused"
    client.force_login(staff("viewer"))
    assert "Paused" in client.get("/admin/clearing/webhook/").text
    page = client.get(f"/admin/clearing/webhook/{webhook['id']}/change/")
    assert "307, and redirects are not followed" in page.text

    alpha.post(f"{webhook['path']}resume/")
    deliver()
    assert [item["sequence"] for item in items_at(listener, "/feed")] == [1, 1, 1, 2]
    assert len({(headers["webhook-id"], body) for _, headers, body in listener.received}) == 2
    log = alpha.results(f"{webhook['path']}deliveries/")[::-1]
    assert [(each["status"], each["delivered"]) for each in log] == [
        *((500, False), (307, False), (204, True), (204, True))
    ]


def test_a_stalled_address_delays_no_other_and_is_not_sent_to_twice(alpha, listener, monkeypatch):
    monkeypatch.setattr(webhook_posts, "SECONDS", 600)
    approved(alpha, f"{listener.url}/drip")
    approved(api("BETA"), f"{listener.url}/beta")
    books.trade(trade_id="FIRST")
    threads = start_deliveries(described)
    wait_until(lambda: len(listener.received) == 2)
    books.trade(trade_id="SECOND")
    wait_until(lambda: deliver() or len(items_at(listener, "/beta")) == 2)
    assert {item["account"] for item in items_at(listener, "/beta")} == {"BETA-H"}
    assert len(items_at(listener, "/drip")) == 1
    listener.released.set()
    for thread in threads:
        thread.join()


def test_an_exchange_is_limited_in_time_and_size(listener, monkeypatch):
    assert "too large" in webhook_posts.post(f"{listener.url}/bloated", {}, b"{}").error
    monkeypatch.setattr(webhook_posts, "SECONDS", 0.2)
    assert "no answer within" in webhook_posts.post(f"{listener.url}/drip", {}, b"{}").error


def test_https_needs_a_trusted_certificate_for_the_host(listener, tmp_path, monkeypatch):
    pem = tmp_path / "listener.pem"
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    named = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem]
    subprocess.run(["openssl", "req", *options.split(), *named], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    listener.socket = context.wrap_socket(listener.socket, server_side=True)
    url = listener.url.replace("http", "https")
    assert "certificate was not accepted" in webhook_posts.post(url, {}, b"{}").error
    assert not listener.received
    monkeypatch.setattr(webhook_posts, "_tls", lambda: ssl.create_default_context(cafile=pem))
    assert webhook_posts.post(url, {}, b"{}") == (204, "")


def test_requests_are_checked_limited_and_may_be_rejected(house):
    alpha, asked = api("ALPHA"), {"url": "https://hooks.example.com/feed"}
    assert alpha.post("webhooks/", {"url": "hooks.example.com"}).status_code == 422
    assert alpha.post("webhooks/", asked | {"cursor": 1}).status_code == 409
    assert api("ALPHA", ["trade"]).post("webhooks/", asked).status_code == 403
    assert [alpha.post("webhooks/", asked).status_code for _ in range(6)] == [201] * 5 + [422]

    first = Webhook.objects.earliest("pk")
    approvals.reject(first.approval, "We could not confirm it.")
    shown = alpha.read(f"webhooks/{first.pk}/")
    assert (shown["state"], shown["reason"]) == ("rejected", "We could not confirm it.")
    assert alpha.post(f"webhooks/{first.pk}/resume/").status_code == 409
    assert alpha.post("webhooks/", asked).status_code == 201


@pytest.mark.long
def test_a_running_house_delivers_by_itself(alpha, listener, tmp_path):
    approved(alpha, f"{listener.url}/feed")
    books.trade()
    install_schedule()
    with Server(tmp_path, "worker", "scheduler", NOVATE_WEBHOOK_NETWORKS="127.0.0.1/32"):
        wait_until(lambda: Webhook.objects.filter(cursor=1).exists())
    assert items_at(listener, "/feed") == alpha.results("events/")
