"""What the base views promise, shown on routes made for the purpose."""

import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import OperationalError
from django.urls import path
from django.utils import timezone
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response
from rest_framework.views import APIView

from backoffice import audit
from backoffice.access import keys, people
from backoffice.access.housekeeping import forget_old_requests
from backoffice.api import ApiView, Callers, Exact, FileInput, Input, ListView, PublicView
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.models import AuditEntry, RequestCount, StoredAnswer
from novate import urls
from pricing import PricingError
from tests.support.api import Api, api, person, upload

ERRORS = {
    error.__name__: error
    for error in (Refusal, Conflict, NotFound, PricingError, OperationalError, KeyError)
}


class Note(Input):
    amount = Exact(2)
    error = serializers.ChoiceField(list(ERRORS), required=False)


class Notes(ApiView):
    scopes = {"POST": "bid"}
    sessions = True

    def post(self, request):
        note = self.body(Note)
        audit.record("noted")
        if "error" in note:
            raise ERRORS[note["error"]]("No.")
        return Response({"amount": note["amount"]}, 201, headers={"Location": "/somewhere/"})

    def delete(self, request):
        raise AssertionError("No scope is declared for this method")


class Files(ApiView):
    scopes = {"POST": "trade"}
    parser_classes = [MultiPartParser]

    def post(self, request):
        audit.record("noted")
        return Response({"text": self.body(FileInput)["source"].data.decode()})


class Trail(ListView):
    open_to = Callers.MEMBERS
    queryset = AuditEntry.objects.filter(action="noted")

    class serializer_class(serializers.Serializer):  # noqa: N801
        subject = serializers.CharField()


class Open(PublicView):
    def get(self, request):
        return Response({"tiny": Decimal("1E-9")})


class Careless(APIView):
    def get(self, request):
        raise AssertionError("Not built on the base views")


urlpatterns = [
    *(path(f"api/v1/{v.__name__.lower()}/", v.as_view()) for v in (Notes, Files, Trail, Open)),
    path("api/v1/careless/", Careless.as_view()),
    *urls.urlpatterns,
]


@pytest.fixture
def alpha(house, settings):
    settings.ROOT_URLCONF = type(
        "Routes", (), {"urlpatterns": urlpatterns, "handler500": urls.handler500}
    )
    return api("ALPHA")


def notes():
    return AuditEntry.objects.filter(action="noted").count()


def once(key="k1"):
    return {"HTTP_IDEMPOTENCY_KEY": key}


def test_what_a_route_does_not_declare_is_refused(alpha):
    assert alpha.delete("notes/").status_code == 405
    assert alpha.get("careless/").status_code == 403
    assert api("ALPHA", ["read"]).post("notes/", {"amount": "1"}).status_code == 403
    assert api("ALPHA", accounts=["ALPHA-C1"]).get("trail/").status_code == 403
    assert api(user=person("outsider")).get("trail/").status_code == 403


def test_a_missing_key_is_a_problem_that_names_the_scheme(alpha):
    response = Api().get("me/")
    assert response["Content-Type"] == "application/problem+json"
    assert response["WWW-Authenticate"] == "Bearer"
    assert response.json() == {
        "type": "about:blank",
        "title": "Unauthorized",
        "status": 401,
        "detail": "Send a key, as `Authorization: Bearer KEY`.",
    }


def test_a_key_stops_when_revoked_or_expired_or_its_user_is_disabled(alpha, monkeypatch):
    user = person("carol")
    lasting, brief, personal = api("ALPHA"), api("ALPHA", days=1), api(user=user)
    clients = (alpha, lasting, brief, personal)
    assert [client.get("me/").status_code for client in clients] == [200] * 4
    keys.revoke_key(alpha.key.prefix)
    people.set_active(user, False)
    later = timezone.now() + timedelta(days=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert [client.get("me/").status_code for client in clients] == [401, 200, 401, 401]


@pytest.mark.parametrize(
    ("error", "status"),
    [("Refusal", 422), ("PricingError", 422), ("Conflict", 409), ("NotFound", 404)],
)
def test_a_refusal_is_a_problem_and_undoes_the_write(alpha, error, status):
    response = alpha.post("notes/", {"amount": "1", "error": error})
    assert (response.status_code, response.json()["detail"], notes()) == (status, "No.", 0)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('{"amount": "1", "amuont": "2"}', "amuont: No such field"),
        ('{"amount": "1", "amount": "2"}', "names a field twice"),
        ('{"amount": "1.001"}', "no more than 2 decimal places"),
        ('{"amount": 1e400}', "no more than 16 digits"),
        ('{"amount": 1e-99999999999999999999999}', "out of range"),
        ('{"amount": NaN}', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "Expected a dictionary"),
        (b"\xff", "not valid JSON"),
    ],
    ids=range(9),
)
def test_a_bad_body_is_refused_with_its_cause(alpha, body, cause):
    response = alpha.post("notes/", body, content_type="application/json")
    assert response.status_code == 400
    assert cause in response.json()["detail"]


@pytest.mark.parametrize(("error", "status"), [("OperationalError", 503), ("KeyError", 500)])
def test_a_fault_is_a_problem_that_tells_nothing_and_can_be_retried(alpha, error, status):
    alpha.raise_request_exception = False
    response = alpha.post("notes/", {"amount": "1", "error": error}, **once())
    assert (response.json()["status"], "No." in response.text) == (status, False)
    assert (notes(), StoredAnswer.objects.count()) == (0, 0)


def test_decimals_never_pass_through_a_float(alpha):
    body = '{"amount": 1234567890123456.78}'
    response = alpha.post("notes/", body, content_type="application/json")
    assert response.json() == {"amount": "1234567890123456.78"}
    assert Api().read("open/") == {"tiny": "0.000000001"}


def test_an_identical_retry_replays_the_answer(alpha):
    first, second = (alpha.post("notes/", {"amount": "5"}, **once()) for _ in range(2))
    assert (second.status_code, second.content) == (201, first.content)
    assert (second["Location"], second["Idempotent-Replayed"]) == ("/somewhere/", "true")
    assert notes() == 1


def test_an_idempotency_key_is_bound_to_its_request_and_its_caller(alpha):
    alpha.post("notes/", {"amount": "5"}, **once())
    assert alpha.post("notes/", {"amount": "6"}, **once()).status_code == 409
    assert api("BETA").post("notes/", {"amount": "6"}, **once()).json() == {"amount": "6"}
    assert alpha.post("notes/", {"amount": "6"}, **once("x" * 256)).status_code == 400


def test_a_refused_request_does_not_use_up_its_idempotency_key(alpha):
    assert alpha.post("notes/", {"amount": "x"}, **once()).status_code == 400
    assert alpha.post("notes/", {"amount": "5"}, **once()).status_code == 201


def test_an_answer_is_kept_for_a_week(alpha):
    for key, age in (("young", timedelta(days=6, hours=23)), ("old", timedelta(days=7))):
        alpha.post("notes/", {"amount": "5"}, **once(key))
        StoredAnswer.objects.filter(key=key).update(stored_at=timezone.now() - age)
    forget_old_requests()
    assert StoredAnswer.objects.get().key == "young"


def test_a_retried_upload_is_compared_by_its_content(alpha):
    answers = [
        alpha.post("files/", {"file": upload("a.csv", text)}, format="multipart", **once())
        for text in ("one", "one", "two")
    ]
    assert [answer.status_code for answer in answers] == [200, 200, 409]
    assert (answers[1].json(), notes()) == ({"text": "one"}, 1)


def test_a_write_is_audited_without_its_body(alpha):
    alpha.post("notes/", {"amount": "987.65"})
    entry = AuditEntry.objects.get(action="api.write")
    assert (entry.actor, entry.channel) == (f"ALPHA ({alpha.key.prefix})", "api")
    assert (entry.subject, entry.detail) == ("POST /api/v1/notes/", {"status": 201})
    assert AuditEntry.objects.get(action="noted").actor == entry.actor


def test_the_rate_limit_is_for_each_key_and_lasts_a_minute(alpha, settings):
    settings.API_RATE_LIMITS = {"standard": 2}
    answers = [alpha.get("me/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 55 <= int(answers[2]["Retry-After"]) <= 60
    assert api("ALPHA").get("me/").status_code == 200
    RequestCount.objects.update(since=timezone.now() - timedelta(seconds=60))
    assert alpha.get("me/").status_code == 200


@pytest.mark.parametrize(("proxies", "second"), [(0, 429), (1, 200)])
def test_a_forwarded_address_counts_only_behind_a_proxy(alpha, settings, proxies, second):
    settings.API_RATE_LIMITS, settings.TRUSTED_PROXIES = {"public": 1}, proxies
    assert Api().get("open/", HTTP_X_FORWARDED_FOR="192.0.2.1").status_code == 200
    assert Api().get("open/", HTTP_X_FORWARDED_FOR="192.0.2.1, 192.0.2.2").status_code == second


def test_a_large_body_is_refused_before_any_query(alpha, django_assert_num_queries):
    with django_assert_num_queries(0):
        response = alpha.post("notes/", {"amount": "1" * 2**20})
        chunked = alpha.post("notes/", HTTP_TRANSFER_ENCODING="chunked")
    assert (response.status_code, chunked.status_code) == (413, 411)


def test_pages_follow_a_cursor_and_have_a_limit(alpha):
    for number in range(5):
        audit.record("noted", number)
    assert [note["subject"] for note in alpha.results("trail/", page_size=2)] == list("01234")
    assert alpha.get("trail/?page_size=1001").status_code == 413
    for query in ("page_size=0", "cursor=x", "cursor=cD14", "cursor=%00"):
        assert alpha.get(f"trail/?{query}").status_code == 400


def test_a_browser_may_call_only_routes_that_allow_it_and_needs_its_csrf_token(alpha):
    browser = Api(enforce_csrf_checks=True)
    browser.force_login(person("carol", "ALPHA"))
    token = browser.get("/profile/").cookies["csrftoken"].value
    assert browser.get("me/").status_code == 401
    assert browser.post("notes/", {"amount": "1"}).status_code == 403
    assert browser.post("notes/", {"amount": "1"}, HTTP_X_CSRFTOKEN=token).status_code == 201


def test_an_unknown_route_is_a_problem_and_a_missing_slash_keeps_the_method(alpha):
    assert alpha.post("nothing/").json()["status"] == 404
    moved = alpha.post("notes?a=1")
    assert (moved.status_code, moved["Location"]) == (308, "/api/v1/notes/?a=1")


def test_the_schema_and_its_docs_need_no_key_and_no_other_host(db):
    schema = json.loads(Api().get("schema/").content)
    assert schema["paths"]["/api/v1/me/"]["get"]["x-scope"] == "read"
    page = Api().get("docs/")
    assert page.status_code == 200
    assert "https://" not in page.text
