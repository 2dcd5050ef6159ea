"""What `novate verify` checks in rate changes."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Sum

from backoffice.verification import invariant
from clearing.models import Contract, DiscountSwitch, Entry
from clearing.rules.postings import Posting
from clearing.rules.units import CENT
from compensation.models import AuctionResult, CashLine, Mid, Notice, Run
from compensation.operations import register
from compensation.readers import mids
from compensation.readers.results import required_run
from compensation.readers.stages import Stage, Step
from compensation.rules.proceeds import MILLION


def _current(step: str) -> list[Run]:
    return list(Run.objects.filter(step=step, superseded=False).select_related("notice"))


@invariant("Compensating pairs leave the house flat")
def pairs_are_flat() -> Iterator[str]:
    for step, rows, keys in (
        (Step.ALLOCATE, "allocation_set", ["tenor"]),
        (Step.COMPENSATE, "pair_set", ["tenor", "spread_bp", "fixed_rate"]),
    ):
        for run in _current(step):
            nets = getattr(run, rows).values(*keys).annotate(net=Sum("notional")).exclude(net=0)
            yield from (f"{run}: the {row['tenor']} pairs net to {row['net']:,}" for row in nets)


@invariant("Auctions follow from their prices")
def auctions_follow() -> Iterator[str]:
    for mid in Mid.objects.select_related("run__notice", "auction"):
        if not mids.follows_from_quotes(mid, mid.market_basis_bp):
            yield f"{mid.run.notice}: the {mid} does not follow from its quotes"
    for result in AuctionResult.objects.select_related("notice"):
        name, shares = f"{result.notice}: the {result}", list(result.shares.all())
        if cash := sum(share.amount for share in shares):
            yield f"{name} has cash that sums to {cash:,}"
        if sum(share.notional for share in shares) != result.net_notional:
            yield f"{name} does not hand out its net"
        # Clients share the cost by size, so the cap holds for each if it holds for the gross.
        most = result.gross_client_cap_bp * result.gross_notional / MILLION
        if -result.proceeds > most * result.value_per_million + CENT * len(shares):
            yield f"{name} costs clients more than the gross client cap"


@invariant("Cash compensation is the sum of its lines")
def cash_is_explained() -> Iterator[str]:
    for run in _current(Step.COMPENSATE):
        lines = CashLine.objects.filter(run=run).values_list("account_id", "currency")
        amounts = run.cashamount_set.filter(kind=Entry.Kind.VALUATION_CHANGE)
        sums = set(lines.annotate(total=Sum("amount")).exclude(total=0))
        if wrong := sums ^ set(amounts.values_list("account_id", "currency", "amount")):
            yield f"{run}: {len({row[0] for row in wrong}):,} accounts differ from their lines"


@invariant("Registered rate changes are booked as they were set")
def registrations_match() -> Iterator[str]:
    for notice in Notice.objects.filter(stage=Stage.REGISTERED):
        compensation = required_run(notice, Step.COMPENSATE)
        events = required_run(notice, Step.REGISTER).details["events"]
        swaps = Contract.objects.filter(opened_by__in=events, origin=Contract.Origin.PAIR)
        due = Counter(
            (account, sign * notional, rate)
            for account, notional, rate in compensation.pair_set.values_list(
                "account", "notional", "fixed_rate"
            )
            for sign in (1, -1)
        )
        if Counter(swaps.values_list("account", "notional", "fixed_rate")) != due:
            yield f"{notice}: the swaps in the book differ from its pairs"
        entries = Entry.objects.filter(journal__event__in=events).exclude(account=None)
        if set(entries.values_list(*Posting._fields)) != set(register.payments_of(compensation)):
            yield f"{notice}: the ledger differs from its cash amounts"
        switch = {"index": notice.new_index, "effective_date": notice.effective_date}
        if not DiscountSwitch.objects.filter(currency=notice.currency, **switch).exists():
            yield f"{notice}: {notice.currency} was not switched to {notice.new_index}"
