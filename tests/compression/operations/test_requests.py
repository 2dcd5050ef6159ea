from datetime import UTC, date, datetime, time, timedelta

import pytest
from django.utils import timezone

from backoffice.errors import Conflict, NotFound, Refusal
from clearing.models import Event
from compression import jobs
from compression.models import Charge, Policy, Request, Result
from compression.operations import requests, runs
from compression.readers.summaries import saved
from tests.compression.support import hold, live

LONGER = {"maturity_date": date(2030, 10, 16)}


def run(blended=False):
    return runs.compress(blended, all_accounts=False)


def test_a_standing_request_covers_its_account_until_withdrawn(market):
    hold("ALPHA-H", (10, 1), (20, 1), (30, 2))
    request = requests.submit(market["ALPHA-H"], "netting")
    assert requests.submit(market["ALPHA-H"], "netting") == request
    run(blended=True)
    assert live("ALPHA-H") == [(30, 1), (30, 2)]
    assert len(live("GAMMA-H")) == 3
    hold("ALPHA-H", (5, 1))
    run()
    assert live("ALPHA-H") == [(30, 2), (35, 1)]
    hold("ALPHA-H", (5, 1))
    assert requests.withdraw(request).state == "withdrawn"
    assert run().accounts == 0


def test_an_account_that_stands_to_be_blended_is_netted_meanwhile(market):
    hold("ALPHA-H", (10, 1), (20, 1), (30, 2))
    requests.submit(market["ALPHA-H"], "blending")
    assert run().fee == 0
    assert run(blended=True).fee == 200
    assert live("ALPHA-H") == [(60, 1.5)]


def test_a_one_off_request_is_considered_once_and_only_for_its_contracts(market):
    named = hold("ALPHA-H", (10, 1), (30, 2), (50, 3))[:2]
    request = requests.submit(market["ALPHA-H"], "blending", named)
    assert run().accounts == 0
    run(blended=True)
    assert live("ALPHA-H") == [(40, 1.75), (50, 3)]
    assert Request.objects.get().state == "considered"
    assert run(blended=True).accounts == 0
    with pytest.raises(Conflict, match="already been considered"):
        requests.withdraw(request)


def test_one_off_blending_beside_standing_netting_blends_only_what_it_names(market):
    named = hold("ALPHA-H", (10, 1), (30, 2))
    hold("ALPHA-H", (1, 1), (2, 1), (4, 3), **LONGER)
    requests.submit(market["ALPHA-H"], "netting")
    requests.submit(market["ALPHA-H"], "blending", named)
    assert run(blended=True).fee == 200
    assert live("ALPHA-H") == [(3, 1), (4, 3), (40, 1.75)]


def test_a_named_contract_that_has_ended_is_reported(market):
    named = hold("ALPHA-H", (10, 1), (30, 2), (5, 1))[:2]
    requests.submit(market["ALPHA-H"], "blending", named)
    runs.compress(blended=False, all_accounts=True)
    run(blended=True)
    assert Request.objects.get().result.left == {"not-live": named[:1], "alone": named[1:]}


def test_a_request_after_the_cut_off_waits_for_the_next_run(market):
    hold("ALPHA-H", (10, 1), (20, 1))
    Policy.objects.create(cut_off=(timezone.localtime() - timedelta(minutes=5)).time())
    requests.submit(market["ALPHA-H"], "netting")
    jobs.net_nightly()
    assert len(live("ALPHA-H")) == 2
    Policy.objects.update(cut_off=timezone.localtime().time())
    jobs.net_nightly()
    assert live("ALPHA-H") == [(30, 1)]


@pytest.mark.parametrize(("hour", "day"), [(17, 13), (18, 14), (23, 14), (2, 13)])
def test_the_last_cut_off(hour, day):
    now = datetime(2020, 10, 14, hour, tzinfo=UTC)
    assert Policy(cut_off=time(18)).last_cut_off(now) == datetime(2020, 10, day, 18, tzinfo=UTC)


def test_bad_requests_are_refused(market):
    alpha = market["ALPHA-H"]
    own, others = hold("ALPHA-H", (1, 1), (2, 1), (3, 1)), hold("BETA-H", (1, 1))
    with pytest.raises(NotFound, match=f"ALPHA-H has no live contract {others[0]}"):
        requests.submit(alpha, "netting", own + others)
    for contracts in ([], [own[0], own[0]]):
        with pytest.raises(Refusal, match="from 2 to"):
            requests.submit(alpha, "netting", contracts)
    with pytest.raises(Refusal, match="suspense"):
        requests.submit(market["ALPHA-S"], "netting")
    requests.submit(alpha, "netting", own[:2])
    with pytest.raises(Conflict, match=f"Contract {own[1]} is already waiting"):
        requests.submit(alpha, "blending", own[1:])


def test_a_summary_names_the_main_currencies_and_counts_the_rest():
    gross = dict.fromkeys(("BRL", "EUR", "KRW", "USD"), (200, 150)) | {"JPY": (5, 5)}
    assert saved(Result(contracts_before=9, contracts_after=5, gross=gross)) == (
        "9 contracts to 5; gross notional down 25.0% in EUR, 25.0% in USD, "
        "and in 2 other currencies"
    )


def test_a_preview_shows_the_saving_and_the_fee_and_books_nothing(market):
    hold("ALPHA-H", (100, 2), (-60, 3), (-40, 4))
    events = Event.objects.count()
    outcome = requests.preview(market["ALPHA-H"], "blending")
    assert saved(outcome.result) == (
        "3 contracts to 2; gross notional down 30.0% in USD; fees 300.00 USD"
    )
    assert Event.objects.count() == events
    assert not Result.objects.exists()
    assert not Charge.objects.exists()
