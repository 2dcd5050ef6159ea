from datetime import timedelta

import pytest
from django.db import DatabaseError
from django.utils import timezone

from backoffice.models import ApiKey, StoredAnswer
from tests.support.api import Api, api

ROTATE = "me/rotate-key/"


def holding(answer):
    client = Api()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {answer.json()['secret']}")
    return client


def test_both_keys_work_until_the_overlap_ends(house, monkeypatch):
    old = api("ALPHA", accounts=["ALPHA-C1"], days=90)
    new = holding(old.post(ROTATE, {"overlap_hours": 2}))
    assert new.read("me/") | {"name": ""} == old.read("me/") | {"name": ""}

    now = timezone.now()
    for hours, statuses in [(1, [200, 200]), (3, [401, 200]), (91 * 24, [401, 401])]:
        monkeypatch.setattr(timezone, "now", lambda hours=hours: now + timedelta(hours=hours))
        assert [each.get("me/").status_code for each in (old, new)] == statuses


def test_a_lost_secret_is_not_stored_but_can_be_replaced_until_one_is_used(house):
    old = api("ALPHA", days=90)
    lost, replay = (old.post(ROTATE, HTTP_IDEMPOTENCY_KEY="once") for _ in range(2))
    assert replay.json() == lost.json() | {"secret": None}
    assert lost.json()["secret"].encode() not in bytes(StoredAnswer.objects.get().body)

    second = old.post(ROTATE)
    assert second.json()["old_key_expires_at"] == lost.json()["old_key_expires_at"]
    assert ApiKey.objects.latest("pk").expires_at > timezone.now() + timedelta(days=89)
    assert [holding(each).get("me/").status_code for each in (lost, second)] == [401, 200]
    assert old.post(ROTATE).status_code == 409


def test_a_key_is_never_prolonged(house):
    old = api("ALPHA", days=1)
    old.post(ROTATE, {"overlap_hours": 72})
    assert ApiKey.objects.get(pk=old.key.pk).expires_at == old.key.expires_at
    with pytest.raises(DatabaseError):
        ApiKey.objects.update(expires_at=timezone.now() + timedelta(days=3))
