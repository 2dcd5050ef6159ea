import hashlib

import pytest
from django.db import DatabaseError, IntegrityError, transaction

from backoffice.access import people
from backoffice.access.keys import issue_key, recognise, revoke_key
from backoffice.bulk import fetch
from backoffice.errors import Refusal
from backoffice.models import ApiKey, AuditEntry
from backoffice.scope import Scope
from tests.support import rows
from tests.support.api import person, staff


def test_the_command_prints_a_key_once_and_only_its_digest_is_kept(house, novate):
    secret = novate("key", "issue", "--member", "ALPHA", "--scopes", "trade,read").strip()
    caller = recognise(secret)
    assert (caller.scope, caller.scopes) == (Scope("ALPHA"), {"read", "trade"})
    assert ApiKey.objects.get().digest == hashlib.sha256(secret.encode()).hexdigest()
    listing = novate("key", "list")
    kept = [listing, *map(fetch, ("TABLE backoffice_apikey", "TABLE backoffice_auditentry"))]
    assert secret.rpartition("_")[2] not in str(kept)
    [row] = rows(listing)
    assert secret.startswith(row["key"])
    assert (row["member"], row["scopes"], row["state"]) == ("ALPHA", "read trade", "active")
    assert recognise(row["key"]) is None


def test_revoking_is_final_and_harmless_to_repeat(house, novate):
    key, secret = issue_key("ALPHA")
    novate("key", "revoke", secret)
    revoke_key(key.prefix)
    assert recognise(secret) is None
    assert AuditEntry.objects.filter(action="key.revoked").count() == 1
    with pytest.raises(DatabaseError), transaction.atomic():
        ApiKey.objects.update(revoked_at=None)
    with pytest.raises(DatabaseError), transaction.atomic():
        ApiKey.objects.update(member="BETA")


def test_a_clients_key_is_limited_to_its_accounts(house, novate):
    secret = novate("key", "issue", "--member", "ALPHA", "--accounts", "ALPHA-C1").strip()
    assert recognise(secret).scope == Scope("ALPHA", frozenset({"ALPHA-C1"}))
    key = ApiKey.objects.get()
    key.pk, key.prefix, key.digest, key.scopes = None, "other", "other", ["read", "trade"]
    with pytest.raises(IntegrityError, match="client_key_only_reads"):
        key.save()


@pytest.mark.parametrize(
    ("grant", "cause"),
    [
        ({}, "Name the member"),
        ({"member": "NOBODY"}, "no member NOBODY"),
        ({"member": "ALPHA", "scopes": ["admin"]}, "no scope admin"),
        ({"member": "ALPHA", "scopes": []}, "at least one scope"),
        ({"member": "ALPHA", "accounts": ["BETA-N1"]}, "no client account BETA-N1"),
        ({"member": "ALPHA", "accounts": ["ALPHA-H"]}, "no client account ALPHA-H"),
        ({"member": "ALPHA", "accounts": ["ALPHA-C1"], "scopes": ["elect"]}, "can only read"),
        ({"member": "ALPHA", "days": 0}, "from 1 to 730 days"),
        ({"member": "ALPHA", "days": 731}, "from 1 to 730 days"),
    ],
)
def test_a_key_that_makes_no_sense_is_refused(house, grant, cause):
    with pytest.raises(Refusal, match=cause):
        issue_key(**grant)
    assert not ApiKey.objects.exists()


def test_staff_hold_no_keys_and_act_for_no_member(house):
    with pytest.raises(Refusal, match="is staff"):
        issue_key("ALPHA", user=staff("operator"))
    with pytest.raises(Refusal, match="neither a member nor scopes"):
        people.add_user("both", "viewer", member="ALPHA")
    holder = issue_key(user=person("carol")).key.user
    with pytest.raises(Refusal, match="Revoke"):
        people.grant(holder, "viewer")


def test_a_persons_key_is_for_their_own_member_and_goes_when_they_leave_it(house):
    carol = person("carol", "ALPHA")
    with pytest.raises(Refusal, match="carol belongs to ALPHA"):
        issue_key("BETA", user=carol)
    secret = issue_key(user=carol).secret
    assert recognise(secret).member == "ALPHA"
    with pytest.raises(Refusal, match="Revoke"):
        people.grant(carol, member="BETA")
