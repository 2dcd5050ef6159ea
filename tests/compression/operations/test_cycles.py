"""Multilateral cycles, from opening to the one event, and every way that they end without it."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.utils import timezone

from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.loading import load_records
from backoffice.tables import Problems
from backoffice.verification import breaches
from clearing.models import Contract, Event
from clearing.operations import business_days
from clearing.operations.transfers import Part, transfer
from compression import jobs
from compression.models import Cycle, Participant, Provider
from compression.operations import cycles, effecting, proposing, runs
from compression.readers.cycles import find_participant
from compression.readers.summaries import totals
from margin.models import MarginCall
from novate.demo import made_up
from tests.compression.support import M, cash_flows, ending, live, propose, ring
from tests.support import ROOT, rows
from tests.support.books import TODAY, load_sample_market, trade

MEMBERS = ["ALPHA", "BETA", "GAMMA"]


def state_of(cycle):
    return Cycle.objects.get(pk=cycle.pk).state


def provider_cycle(code="P1", **options):
    provider, _ = Provider.objects.get_or_create(code="TRIM", name="Trim", approved=True)
    cycle = cycles.open_cycle(code, "provider", "USD", MEMBERS, provider, **options)
    for member in MEMBERS:
        cycles.nominate(cycle, member)
    return cycle


def accept(cycle, members=MEMBERS):
    for member in members:
        proposing.respond(cycle, member, accept=True)


def deposit(account, amount):
    record = {"reference": f"{account}-{amount}", "account": account, "amount": amount}
    load_records("collateral", [record | {"currency": "USD"}])


def its_time_comes(cycle):
    Cycle.objects.filter(pk=cycle.pk).update(compression_time=timezone.now())
    jobs.effect_due_cycles()
    return Cycle.objects.get(pk=cycle.pk)


def test_two_members_tear_up_a_trade_with_terminations_alone(market, novate):
    beta, alpha = trade("ALPHA-H", "BETA-H")
    novate("cycle", "M1", "open", "--kind=member", "--currency=USD", "--members", "ALPHA", "BETA")
    cycle = Cycle.objects.get()
    propose(cycle, *ending(alpha))
    assert propose(cycle, *ending(alpha)).skipped == 1
    assert state_of(cycle) == "open"
    with pytest.raises(Conflict, match="not every member"):
        novate("cycle", "M1", "compress")
    propose(cycle, *ending(beta))
    novate("cycle", "M1", "compress")
    novate("cycle", "M1", "compress")
    assert live("ALPHA-H") == live("BETA-H") == []
    assert Event.objects.get(kind="multilateral").terminations.count() == 2
    assert breaches() == []


def test_member_proposals_that_do_not_match_reject_the_cycle(market):
    beta, alpha = trade("ALPHA-H", "BETA-H")
    cycle = cycles.open_cycle("M1", "member", "USD", ["ALPHA", "BETA"])
    propose(cycle, *ending(alpha))
    rest = {"action": "register", "account": "BETA-H", "contract_id": beta.pk, "notional": 40 * M}
    propose(cycle, *ending(beta), rest)
    cycle.refresh_from_db()
    assert (cycle.state, cycle.reason) == ("rejected", "The members' proposals do not match.")
    assert "net notional changes by 40,000,000.00" in cycle.detail
    assert live("BETA-H") == [(100, 1)]


def test_a_providers_proposal_is_booked_as_one_event_at_the_compression_time(market, novate):
    contracts = ring(100, 100, 130)
    cycle = provider_cycle(compression_time=timezone.now() + timedelta(hours=1))
    assert len(rows(novate("export", "nominations"))) == 6
    before = cash_flows(novate)
    standard = {"index": "USD-SOFR", "effective_date": "2020-10-16", "maturity_date": "2025-10-16"}
    residuals = [
        {"account": "ALPHA-H", "notional": 30 * M, "contract_id": contracts[0].pk},
        {"account": "GAMMA-H", "notional": -30 * M, "fixed_rate_pct": 1, **standard},
    ]
    propose(cycle, *ending(*contracts), *({"action": "register", **line} for line in residuals))
    accept(cycle)
    jobs.effect_due_cycles()
    assert state_of(cycle) == "accepted"

    event = its_time_comes(cycle).event
    assert (event.terminations.count(), event.opened.count()) == (6, 2)
    assert [live(f"{member}-H") for member in MEMBERS] == [[(30, 1)], [], [(-30, 1)]]
    assert cash_flows(novate) == before
    assert not MarginCall.objects.exists()
    assert breaches() == []


def test_acceptance_is_irrevocable_and_one_rejection_rejects_the_whole(market):
    contracts, cycle = ring(), provider_cycle()
    propose(cycle, *ending(*contracts))
    accept(cycle, ["ALPHA", "ALPHA"])
    with pytest.raises(Conflict, match="that is final"):
        proposing.respond(cycle, "ALPHA", accept=False)
    with pytest.raises(DatabaseError), transaction.atomic():
        Participant.objects.filter(member__code="ALPHA").update(response="awaited")
    assert proposing.respond(cycle, "BETA", accept=False).state == "rejected"
    with pytest.raises(Conflict, match="is rejected"):
        effecting.effect(cycle)
    assert Contract.objects.live_on(TODAY).count() == 6


@pytest.mark.parametrize("how", ["transfer", "netting"])
def test_a_contract_that_moves_on_after_acceptance_fails_the_proposal_cleanly(market, how):
    contracts, cycle = ring(), provider_cycle()
    propose(cycle, *ending(*contracts))
    accept(cycle)
    if how == "transfer":
        transfer("R1", "BETA-H", "BETA-N1", [Part(contract_id=contracts[0].pk)])
    else:
        runs.compress(blended=False, all_accounts=True)
    events = Event.objects.count()
    with pytest.raises(Refusal, match=f"Contract {contracts[0].pk} has ended"):
        jobs.effect.run(code=cycle.code)
    assert (state_of(cycle), Event.objects.count()) == ("failed", events)
    assert breaches() == []


@pytest.mark.parametrize("provided", [True, False])
def test_margin_that_the_proposal_adds_is_called_and_must_be_provided(market, provided):
    hedged = trade("ALPHA-H", "BETA-H")
    trade("GAMMA-H", "ALPHA-H")
    cycle = provider_cycle()
    propose(cycle, *ending(*hedged))
    assert cycle.participants.get(member__code="GAMMA").response == "unaffected"
    accept(cycle, ["ALPHA", "BETA"])
    called = MarginCall.objects.get(requirement__name="ALPHA-H").requirement.shortfall
    assert cycle.participants.get(member__code="ALPHA").margin_called == called > 0
    deposit("ALPHA-H", called if provided else called - 1)
    cycle = its_time_comes(cycle)
    assert cycle.state == ("completed" if provided else "rejected")
    assert cycle.detail == ("" if provided else "ALPHA-H is short by 1.00 USD.")


def test_the_house_may_cancel_until_the_compression_time(market):
    contracts = ring()
    first, second, unanswered = map(provider_cycle, ("P1", "P2", "P3"))
    for cycle in (first, second):
        propose(cycle, *ending(*contracts))
        accept(cycle)
    assert cycles.cancel(first).state == "cancelled"
    Cycle.objects.filter(pk=second.pk).update(compression_time=timezone.now())
    with pytest.raises(Conflict, match="has passed"):
        cycles.cancel(second)
    business_days.set_closing(True)
    assert its_time_comes(unanswered).state == "open"
    business_days.set_closing(False)
    assert its_time_comes(unanswered).reason == "It was not accepted by the compression time."
    assert state_of(second) == "completed"


def test_only_eligible_proprietary_contracts_can_be_nominated(market):
    client, own = trade("ALPHA-H", "ALPHA-C1")
    unpaid, _ = trade("BETA-H", "ALPHA-H", fees=((date(2020, 10, 20), Decimal(5)),))
    euro, _ = trade("BETA-H", "ALPHA-H", index="EUR-ESTR")
    cycle = provider_cycle()
    assert find_participant(cycle, "ALPHA").nominated == [own.pk]
    with pytest.raises(NotFound, match="no live proprietary contract"):
        cycles.nominate(cycle, "ALPHA", [client.pk])
    with pytest.raises(Refusal, match=r"(?s)fee still to be paid.*not in USD"):
        cycles.nominate(cycle, "ALPHA", [unpaid.pk, euro.pk])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ({"action": "terminate"}, "is ended twice"),
        ({"action": "terminate", "notional": 5}, "ends whole"),
        ({"action": "terminate", "account": "ALPHA-H"}, "ALPHA-H has no nominated contract"),
        ({"account": "ALPHA-C1", "notional": 5}, "not a proprietary account"),
        ({"notional": 5}, "would not be flat"),
        ({"notional": 0}, "other than zero"),
        ({"notional": 5, "index": "USD-SOFR"}, "must be empty"),
        ({"notional": 5, "fx_rate": 2}, "takes fixed_rate_pct"),
        ({"notional": 5, "contract_id": None}, "unless a contract is named"),
    ],
)
def test_a_bad_proposal_is_refused_and_leaves_the_cycle_open(market, line, message):
    contracts, cycle = ring(), provider_cycle()
    extra = {"action": "register", "account": "BETA-H", "contract_id": contracts[0].pk} | line
    with pytest.raises((Problems, Refusal), match=message):
        propose(cycle, *ending(*contracts), extra)
    assert (state_of(cycle), cycle.lines.count()) == ("open", 0)


def test_a_provider_must_be_approved(market):
    provider = Provider.objects.create(code="NEW", name="Newcomer")
    with pytest.raises(Refusal, match="not an approved provider"):
        cycles.open_cycle("P1", "provider", "USD", MEMBERS, provider)
    with pytest.raises(Refusal, match="Name a provider"):
        cycles.open_cycle("P1", "provider", "USD", MEMBERS)


@pytest.mark.parametrize(("value", "delta"), [(0, 0), (250_000, 20_000)])
def test_the_optimiser_beats_blending_within_each_members_tolerances(db, novate, value, delta):
    load_records("members", made_up.members()[:4])
    accounts = [a for a in made_up.accounts(0)[:8] if a["type"] == "proprietary"]
    load_records("accounts", accounts)
    business_days.open_day(TODAY)
    indices = ("USD-LIBOR-3M", "USD-SOFR")
    load_sample_market(TODAY, indices=indices, fixings_from=date(2019, 9, 1))
    load_records(
        "trades", [t for t in made_up.trades(250, accounts, TODAY) if t["index"] in indices]
    )
    with transaction.atomic():
        gross, after_blending = runs.compress(blended=True, all_accounts=True).gross["USD"]
        transaction.set_rollback(True)

    def values():
        valued = rows(novate("export", "valuations"))
        return [sum(float(r["npv"]) for r in valued if r["account"] == a["code"]) for a in accounts]

    cycle = cycles.open_cycle("H1", "house", "USD", [a["member"] for a in accounts])
    for account in accounts:
        limits = {"value": Decimal(value), **dict.fromkeys(cycle.buckets, Decimal(delta))}
        cycles.nominate(cycle, account["member"])
        cycles.set_tolerances(cycle, account["member"], limits)
        deposit(account["code"], 10**10)
    before = values()
    cycle = proposing.optimise(cycle)
    removed = totals(cycle.lines.all()).removed
    assert cycle.bound * Decimal("0.999999") < removed <= cycle.bound + 1
    assert removed * 100 >= (gross - after_blending) * (1.5 if delta else 1) - 100

    accept(cycle, [account["member"] for account in accounts])
    assert effecting.effect(cycle).state == "completed"
    assert values() == pytest.approx(before, abs=value + 1)
    assert breaches() == []


def test_the_example_files_give_a_proposal_of_each_kind(db, novate):
    novate("open_day", TODAY)
    for kind in ("members", "accounts", "quotes", "fixings", "trades"):
        novate("load", kind, ROOT / f"examples/{kind}.csv")
    house = cycles.open_cycle("OCT", "house", "USD", ["ALDER", "BIRCH", "CEDAR", "ELM"])
    member = cycles.open_cycle("TEAR-UP", "member", "USD", ["ALDER", "BIRCH"])
    for kind in ("nominations", "tolerances", "proposal") * 2:
        novate("load", kind, ROOT / f"examples/cycle/{kind}.csv")
    novate("cycle", "OCT", "optimise")
    assert (state_of(house), state_of(member)) == ("proposed", "accepted")
    assert totals(member.lines.all()).removed == M
