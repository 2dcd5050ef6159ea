"""The shared rate change, closed and settled."""

import gzip
from collections import Counter
from decimal import Decimal

from backoffice.verification import breaches
from reporting.operations import rehearse_bank
from tests.reporting.schemas import assert_valid, shared_path, texts
from tests.support import rows


def test_the_case_is_reported_and_paid_in_valid_messages(db, novate, outbox, monkeypatch):
    case = shared_path("cases/sofr-switch")
    monkeypatch.chdir(case)
    for step in (case / "steps.txt").read_text().splitlines():
        if not step.startswith(("export", "verify")):
            novate(*step.split())
    cash = Counter()
    members = {row["code"]: row for row in rows((case / "accounts.csv").read_text())}
    for row in rows((case / "expected/cash.csv").read_text()):
        account = members[row["account"]]
        side = "house" if account["type"] == "proprietary" else "client"
        cash[account["member"], side] += Decimal(row["amount"])
    due = rows(novate("export", "settlement", "--date", "2020-10-20"))
    assert len(due) == len(cash)
    assert all(abs(Decimal(r["amount"]) - cash[r["member"], r["side"]]) < 1 for r in due)

    results = rows((case / "expected/auction-results.csv").read_text())
    spreads = {row["Spread-Leg 2"] for row in rows(novate("export", "trade-repository"))}
    shown = {row["PRICE_NOTATION2"] for row in rows(novate("export", "public-tape"))}
    in_bp = {Decimal(spread) * 10_000 for spread in spreads - {""}}
    assert in_bp == {Decimal(spread) * 100 for spread in shown - {""}}
    assert in_bp >= {Decimal(row["mid_bp"]) for row in results}
    assert not in_bp & {Decimal(r["clearing_price_bp"]) for r in results if r["clearing_price_bp"]}

    novate("end_of_day")
    rehearse_bank()
    paid = rows(novate("export", "settlement"))
    orders = [path.read_bytes() for path in outbox.glob("payments/*")]
    assert all(row["amount"] == row["irrevocable"] for row in paid)
    sizes = sorted(texts(order, "IntrBkSttlmAmt")[0] for order in orders)
    assert sizes == sorted(row["amount"].lstrip("-") for row in paid)
    reports = [gzip.decompress(path.read_bytes()) for path in outbox.glob("reports/*/*.xml.gz")]
    assert len(reports) == 3  # Events, valuations and margin.
    for message in orders + reports:
        assert_valid(message)
    assert breaches() == []
