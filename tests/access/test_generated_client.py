"""A client that openapi-python-client makes from the schema, against a real server."""

import inspect
import re
import subprocess
import sys
from datetime import date
from importlib import import_module
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
import requests

from backoffice.access.keys import issue_key
from backoffice.models import KeyScope
from tests.access.routes import all_routes
from tests.clearing.api_examples import SWAP, TRADE, trades_file
from tests.support import books
from tests.support.processes import wait_until

pytestmark = pytest.mark.long


def generate(url, folder):
    (folder / "config.yml").write_text("post_hooks: []")  # They only tidy the code.
    (folder / "schema.json").write_bytes(requests.get(f"{url}/api/v1/schema/").content)
    command = [Path(sys.executable).with_name("openapi-python-client"), "generate"]
    command += ["--path", "schema.json", "--meta", "none", "--config", "config.yml"]
    command += ["--output-path", "novate_client"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_generated_client_does_a_brokers_day(server, tmp_path, monkeypatch):
    books.open_house()
    books.load_sample_market(books.TODAY)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    said = generate(server.url, tmp_path)
    # It cannot send XML as such, so it uses the route's other type of body.
    assert set(re.findall(r"WARNING parsing (\S+ \S+)", said)) <= {"POST /api/v1/fpml-messages/"}
    assert said.count("Unsupported content type") == said.count("WARNING"), said

    monkeypatch.syspath_prepend(tmp_path)
    files = [path for path in tmp_path.glob("novate_client/api/*/*.py") if path.stem != "__init__"]
    routes = {f.stem: import_module(f"novate_client.api.{f.parent.name}.{f.stem}") for f in files}
    assert len(routes) == sum(route.is_described for route in all_routes())
    package, models, types = (import_module(f"novate_client{m}") for m in ("", ".models", ".types"))

    def holder_of(secret):
        client = package.AuthenticatedClient(server.url, secret, raise_on_unexpected_status=True)

        def call(name, *path, status=200, **options):
            response = routes[name].sync_detailed(*path, client=client, **options)
            assert (response.status_code, response.headers.get("Novate-Warning")) == (status, None)
            return response.parsed

        return call

    alpha, beta = (holder_of(issue_key(m, KeyScope.values).secret) for m in ("ALPHA", "BETA"))
    assert "USD-SOFR" in [each.name for each in alpha("indices_list", clearable=True)]
    assert alpha("quotes_list", index="USD-SOFR").results[0].date == books.TODAY

    trade = models.TradeRequest.from_dict(TRADE | {"fixed_receiver": "BETA"})
    sent = alpha("trades_create", body=trade, status=201)
    assert "account" in beta("submissions_accept_create", sent.submission_id, status=422).detail
    choice = models.AcceptanceRequest(account="BETA-N1")
    assert beta("submissions_accept_create", sent.submission_id, body=choice).state == "accepted"

    def fpml(sender, message, status):
        return sender("fpml_messages_create", body=types.File(BytesIO(message)), status=status)

    assert [each.state for each in fpml(alpha, SWAP, 202)] == ["pending"]
    assert b"clearingConfirmed" in fpml(beta, SWAP, 201).payload.read()
    assert b"clearingRefused" in fpml(alpha, b"<nothing/>", 422).payload.read()

    upload = types.File(BytesIO(trades_file(TRADE | {"trade_id": "FILED"}).read()), "trades.csv")
    job = alpha("trade_files_create", body=models.FileInputRequest(upload), status=202)
    wait_until(lambda: alpha("jobs_retrieve", job.id).state == "succeeded")

    assert b"FILED" in alpha("exports_retrieve", "contracts").payload.read()
    xlsx = models.StatementsRetrieveFileType.XLSX
    workbook = alpha("statements_retrieve", books.TODAY, file_type=xlsx).payload
    assert "xl/workbook.xml" in ZipFile(workbook).namelist()
    assert alpha("statements_lines_retrieve", books.TODAY).date == date(2020, 10, 14)
    assert alpha("exports_retrieve", "nothing", status=404).status == 404

    alpha = holder_of(alpha("me_rotate_key_create", status=201).secret)
    for name, route in routes.items():  # Whatever can be read without naming anything parses.
        wanted = inspect.signature(route.sync_detailed).parameters.values()
        needs = [each.name for each in wanted if each.default is each.empty]
        if needs == ["client"] and name.endswith("_list") and not name.startswith("venue"):
            assert alpha(name) is not None, name
