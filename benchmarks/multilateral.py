"""The house's optimiser on a made-up cycle, beside netting alone, blending alone and its bound.

`python -m benchmarks.multilateral [CONTRACTS]` builds the book in a database of its own.
"""

import sys
import time
from datetime import date
from decimal import Decimal

from benchmarks.scratch import start_django

MEMBERS = [f"BANK{number:02}" for number in range(1, 21)]
TODAY = date(2020, 10, 14)
INDICES = ("USD-LIBOR-3M", "USD-FEDFUNDS", "USD-SOFR")
VALUE_TOLERANCE, DELTA_TOLERANCE = Decimal(1_000_000), Decimal(10_000)


def build_book(contracts: int) -> None:
    """Dealers' USD swaps with one another and with clients, until they hold `contracts`."""
    from backoffice.loading import load_records
    from clearing.operations import business_days
    from novate.demo import made_up

    load_records(
        "members",
        (
            {"code": code, "name": code, "lei": lei, "group": code, "service": "scm"}
            for code, lei in zip(MEMBERS, map(made_up.made_up_lei, range(20)), strict=True)
        ),
    )
    dealers = [{"code": f"{code}-H", "member": code, "type": "proprietary"} for code in MEMBERS]
    client = {"type": "individual", "client_name": "Fund", "client_lei": made_up.made_up_lei(99)}
    clients = [{"code": f"{code}-C", "member": code, **client} for code in MEMBERS]
    load_records("accounts", dealers + clients)
    business_days.open_day(TODAY)
    made_up.load_market(INDICES, [TODAY], date(2019, 6, 3))
    trades = []
    for trade in made_up.trades(2 * contracts, dealers + clients, TODAY):
        sides = sum(trade[side].endswith("-H") for side in ("fixed_payer", "fixed_receiver"))
        if trade["index"] in INDICES and sides <= contracts:
            trades.append(trade)
            contracts -= sides
    load_records("trades", trades)


def compare() -> None:
    from clearing.models import Account
    from compression.operations import cycles, proposing, requests
    from compression.readers.summaries import gross_notionals, totals

    removed = {}
    for method in ("netting", "blending"):
        dealers = Account.objects.filter(type=Account.Type.PROPRIETARY)
        sums = [gross_notionals(requests.preview(dealer, method).result)[0] for dealer in dealers]
        gross = sum(before for _, before, _ in sums)
        removed[f"{method.capitalize()} alone"] = gross - sum(after for *_, after in sums)

    cycle, nominated = cycles.open_cycle("BENCH", "house", "USD", MEMBERS), 0
    tolerances = {"value": VALUE_TOLERANCE, **dict.fromkeys(cycle.buckets, DELTA_TOLERANCE)}
    for member in MEMBERS:
        nominated += len(cycles.nominate(cycle, member).nominated)
        cycles.set_tolerances(cycle, member, tolerances)
    started = time.perf_counter()
    cycle = proposing.optimise(cycle)
    seconds, proposal = time.perf_counter() - started, totals(cycle.lines.all())
    removed |= {"The optimiser": proposal.removed, "The solver's bound": cycle.bound}

    print(f"{len(MEMBERS)} members, {nominated:,} contracts, {gross:,.2f} USD of gross notional")
    for name, notional in removed.items():
        print(f"{name:<20}{notional:>24,.2f} removed {notional / gross:>7.2%}")
    print(f"It ends {proposal.ended:,} contracts and registers {proposal.registered:,}.")
    print(f"Priced, solved, stored and checked in {seconds:.1f} s; the target is 60 s.")


def main() -> None:
    start_django()
    from novate.schema import ensure_schema

    ensure_schema()
    build_book(int(sys.argv[1]) if sys.argv[1:] else 50_000)
    compare()


if __name__ == "__main__":
    main()
