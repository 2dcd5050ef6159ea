import runpy

import pytest
from django.test import Client

from tests.support import ROOT
from tests.support.processes import environment, run


@pytest.fixture
def configure(monkeypatch, settings):
    """Applies the access settings that these variables would give."""

    def apply(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        for name, value in runpy.run_path(ROOT / "novate/settings/access.py").items():
            if name.startswith(("SECURE_", "ALLOWED_HOSTS", "CSRF_", "SESSION_")):
                setattr(settings, name, value)
        return Client()

    return apply


def test_by_default_only_loopback_is_answered_and_in_plain_http(db, configure):
    client = configure()
    assert client.get("/sign-in/", HTTP_HOST="127.0.0.1:8000").status_code == 200
    assert client.get("/sign-in/", HTTP_HOST="clearing.example").status_code == 400


@pytest.mark.parametrize(("proxies", "status"), [("0", 301), ("1", 200)])
def test_naming_a_host_turns_https_on(db, configure, proxies, status):
    client = configure(NOVATE_ALLOWED_HOSTS="clearing.example", NOVATE_PROXIES=proxies)
    host = {"HTTP_HOST": "clearing.example"}
    assert client.get("/sign-in/", **host)["Location"] == "https://clearing.example/sign-in/"
    page = client.get("/sign-in/", secure=True, **host)
    assert page.cookies["csrftoken"]["secure"]
    assert "max-age=31536000" in page["Strict-Transport-Security"]
    assert client.get("/sign-in/", HTTP_X_FORWARDED_PROTO="https", **host).status_code == status
    assert client.get("/healthz", HTTP_HOST="localhost").status_code == 200


def test_the_deployment_check_is_clean_in_production_settings(tmp_path):
    production = environment(tmp_path, NOVATE_ALLOWED_HOSTS="clearing.example")
    checked = run(production, "check", "--deploy", "--fail-level", "WARNING")
    assert checked.returncode == 0, checked.stderr
    assert "no issues (0 silenced)" in checked.stdout
