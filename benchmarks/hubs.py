"""python -m benchmarks.hubs [CONTRACTS...]: hubs, search and explanations at each size of book.

It fails if a page takes more than twice as long on the largest book as on the smallest.
"""

import json
import subprocess
import sys
import time
from argparse import SUPPRESS, ArgumentParser

from benchmarks.scratch import start_django

ROUNDS = 9
MOST_GROWTH = 2


def measure_here(contracts: int) -> dict[str, float]:
    """Close two days on a made-up book, and return each page's best time in seconds."""
    start_django()
    from django.test import Client

    from backoffice.access.people import add_user
    from backoffice.bulk import fetch
    from benchmarks import book

    book.command("load", "trades", book.prepare(contracts))
    book.supply_standing_data()
    book.command("rate_change", book.rate_change.CODE, "allocate")
    for _ in range(2):
        book.command("end_of_day")
    fetch("VACUUM ANALYZE")  # As the night would.
    client = Client(headers={"host": "localhost"})
    client.force_login(add_user("benchmark", "viewer").user)

    def seconds(path: str) -> float:
        started = time.perf_counter()
        if (status := client.get(path).status_code) not in (200, 302):
            raise RuntimeError(f"{path} answered {status}")
        return time.perf_counter() - started

    pages = pages_of(book.MEMBER)
    rounds = [[seconds(path) for path in pages.values()] for _ in range(ROUNDS)]
    return dict(zip(pages, map(min, zip(*rounds, strict=True)), strict=True))


def pages_of(member: str) -> dict[str, str]:
    """Return the addresses to time, by name. They are for the member's largest account."""
    from django.urls import reverse

    from backoffice.admin.formats import url_of
    from clearing.models import Contract, Entry
    from clearing.policies import HOUSE_LEI
    from margin.models import Variation
    from margin.readers.closes import last_close
    from reporting.models import PaymentOrder
    from reporting.rules.trade_reports.identifiers import contract_uti

    lines = Variation.objects.filter(run=last_close(), account__member__code=member)
    line = lines.latest("contracts")
    account, contract = line.account, Contract.objects.earliest("pk")
    entries = Entry.objects.filter(
        journal=line.run.journal, account=account, currency=line.currency
    )
    orders = PaymentOrder.objects.filter(
        member=account.member, request=None, currency=line.currency
    )
    order = orders.filter(side="client").latest("pk")
    searches = {
        "a trade id": str(contract.trade),
        "the start of a trade id": str(contract.trade)[:3],
        "a UTI": contract_uti(HOUSE_LEI.value(), contract.pk),
        "an LEI": account.member.lei,
        "a payment": order.reference,
        "nothing that exists": "no such thing",
    }
    return {
        "Member": url_of(account.member),
        "Account": url_of(account),
        **{f"Search for {what}": reverse("find", query={"q": q}) for what, q in searches.items()},
        "Payment": url_of(order),
        "Account's close": url_of(line),
        "Variation margin by contract": url_of(entries.get(kind=Entry.Kind.VARIATION_MARGIN)),
        "Contract at a close": reverse(
            "admin:margin_variation_contract", args=[line.run_id, contract.pk]
        ),
        "Contract": url_of(contract),
        "Trade": url_of(contract.trade),  # type: ignore[arg-type]
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--here", action="store_true", help=SUPPRESS)
    options = parser.parse_args()
    if options.here:
        return print(json.dumps(measure_here(options.sizes[0])))
    sizes, command = sorted(options.sizes), [sys.executable, "-m", "benchmarks.hubs", "--here"]
    results = [json.loads(subprocess.check_output([*command, str(size)])) for size in sizes]
    growth = {page: results[-1][page] / least for page, least in results[0].items()}
    print("| Page |", *(f"{size:,} contracts |" for size in sizes), "Growth |")
    print("|---|", "---:|" * (len(sizes) + 1), sep="")
    for page, ratio in growth.items():
        print(
            f"| {page} |", *(f"{each[page] * 1000:,.0f} ms |" for each in results), f"{ratio:.1f} |"
        )
    slow = [page for page, ratio in growth.items() if ratio > MOST_GROWTH]
    return sys.exit(f"These took over twice as long: {', '.join(slow)}." if slow else 0)


if __name__ == "__main__":
    main()
