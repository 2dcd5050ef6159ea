from datetime import timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User

from backoffice.errors import Refusal
from backoffice.loading import Loaded, load_records
from tests.support import ROOT, rows
from tests.support.books import TODAY
from tests.venue.desks import M, participant, status
from venue import jobs
from venue.models import CreditLine, Instrument, Message, Participant
from venue.readers.credit import headroom

KINDS = (
    "members",
    "accounts",
    "participants",
    "traders",
    "clearing-authorisations",
    "credit-lines",
)


def test_the_example_files_load(db, novate):
    for kind in KINDS:
        novate("load", kind, ROOT / "examples" / f"{kind}.csv")
    assert headroom("ALDER", TODAY) == {"BIRCH": 400 * M, "WILLOW": Decimal("25000000.50")}
    assert not User.objects.get(username="willow").has_usable_password()


def test_a_later_file_changes_only_what_it_states(desks):
    load_records("participants", [participant("CAT", active=False)])
    again = [participant("ANN"), participant("CAT", name="Renamed", allocates=None)]
    assert load_records("participants", again) == Loaded(skipped=1, changed=1)
    cat = Participant.objects.get(code="CAT")
    assert (cat.name, cat.allocates, cat.active) == ("Renamed", True, False)


def test_a_bad_row_is_named_and_nothing_is_loaded(desks):
    line = {"participant": "BOB", "counterparty": "DAN", "limit": 5}
    for kind, records, reason in [
        ("participants", [participant("ANN", lei="0" * 20)], "row 1, column lei: .* not a valid"),
        ("participants", [participant("ANN") | {"code": "EVE"}], "lei: .* belongs to ANN"),
        ("traders", [{"trader": "a b", "participant": "ANN"}], "column trader"),
        ("traders", [{"trader": "eve", "participant": "EVE"}], "no participant EVE"),
        ("clearing-authorisations", [{"participant": "ANN", "account": "X"}], "no account X"),
        ("credit-lines", [line, line | {"limit": 6}], "row 2: contradicts row 1"),
        ("credit-lines", [line | {"counterparty": "BOB"}], "credit to itself"),
    ]:
        with pytest.raises(Refusal, match=reason):
            load_records(kind, records)
    assert (User.objects.count(), CreditLine.objects.count()) == (4, 8)


def test_staff_list_a_tenor_delist_another_and_cancel_an_order(desks, admin_client):
    ann, *_ = desks
    page = "/admin/venue/instrument/"
    admin_client.post(f"{page}add/", {"pair": "USD/BRL", "tenor": "6m", "listed": "on"})
    assert Instrument.objects.get(symbol="USDBRL-6M").tenor == "6M"
    delisted, pulled = ann.order("buy", M, 5.6), ann.order("buy", M, 5.6, "USDBRL-6M")
    admin_client.post(f"{page}USDBRL-1M/change/", {})
    assert (status(delisted), status(pulled)) == ("cancelled", "open")
    admin_client.post(f"/admin/venue/order/{pulled.pk}/pull/")
    assert (status(pulled), pulled.reason) == ("cancelled", "Cancelled by the venue.")


def test_the_days_executions_are_exported(desks, novate):
    ann, bob, *_ = desks
    ann.order("sell", M, 5.6)
    bob.order("buy", M)
    [row] = rows(novate("export", "venue-executions"))
    assert (row["buyer"], row["seller"], row["terms_amount"]) == ("BOB", "ANN", "5600000.00")


def test_old_messages_are_cleared_away_but_for_the_newest(desks, clock):
    desks[0].order("sell", M, 5.6)
    newest = Message.objects.latest("id")
    clock.now += timedelta(days=4)
    jobs.tidy()
    assert list(Message.objects.all()) == [newest]
