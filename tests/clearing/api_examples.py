from datetime import date, timedelta
from decimal import Decimal

from backoffice.audit import acting_as
from backoffice.jobs.builtin import approve
from clearing.models import Account, Contract, Submission, Webhook
from clearing.operations import ledger, submissions
from clearing.operations.account_requests import request_account
from clearing.operations.allocations import Share, allocate
from clearing.operations.booking import Change, book
from clearing.operations.cancellation_requests import request_cancellation
from clearing.operations.transfers import Part, transfer
from clearing.operations.webhooks import request_webhook
from clearing.readers.book import load_contracts
from tests.support import ROOT, books
from tests.support.api import Example, upload

TRADE = {
    "trade_id": "API-1",
    "trade_date": "2020-10-14",
    "fixed_payer": "ALPHA-H",
    "fixed_receiver": "ALPHA-C1",
    "index": "USD-SOFR",
    "notional": "25000000",
    "fixed_rate_pct": "0.35",
    "effective_date": "2020-10-16",
    "maturity_date": "2025-10-16",
}
SWAP = (ROOT / "examples/fpml/swap.xml").read_bytes()  # Between the LEIs of ALPHA and BETA.


def trades_file(*trades):
    return upload("trades.csv", "\n".join(map(",".join, [TRADE, *(t.values() for t in trades)])))


def pay(key, payer, receiver, amount, day=date(2020, 10, 16), kind="coupon", currency="USD"):
    ids = dict(Account.objects.values_list("code", "pk"))
    sides = ((ids[payer], -Decimal(amount)), (ids[receiver], Decimal(amount)))
    ledger.post(key, "Coupons", [ledger.Posting(a, kind, currency, due, day) for a, due in sides])


def the_book():
    books.load_sample_market(books.TODAY, indices=("USD-FEDFUNDS", "USD-SOFR"))
    _, live = books.trade(trade_id="PLAIN")
    halves = [Share(code, percent=Decimal(50)) for code in ("ALPHA-C1", "ALPHA-C2")]
    for name in ("BLOCK-1", "BLOCK-2", "BLOCK-3"):
        _, block = books.trade("ALPHA-S", trade_id=name)
        if name != "BLOCK-3":
            allocate(name, name, halves)
            allocated = block
            transfer(name, "ALPHA-C2", "ALPHA-H", [Part(trade_id=name)])
    parts = list(allocated.successors().filter(account__code="ALPHA-C1"))
    pay("one", "ALPHA-H", "BETA-H", 10)
    pay("two", "BETA-H", "ALPHA-C1", 20)
    account, contract = Example(path={"code": "ALPHA-H"}), Example(path={"id": live.pk})
    return {
        "GET /accounts/": Example(),
        "GET /accounts/{code}/": account,
        "GET /accounts/{code}/statement/": account,
        "GET /ledger-entries/": Example(),
        "GET /contracts/": Example(query={"state": "all"}),
        "GET /contracts/{id}/": contract,
        "GET /contracts/{id}/valuation/": contract,
        "GET /contracts/{id}/successors/": Example(path={"id": allocated.pk}),
        "GET /contracts/{id}/predecessors/": Example(path={"id": _merged(parts[0]).pk}),
        "GET /valuations/": Example(),
        "GET /events/": Example(),
        "GET /indices/": Example(shared=True),
        "GET /quotes/": Example(shared=True),
        "GET /fixings/": Example(query={"index": "USD-SOFR"}, shared=True),
        "GET /trades/{trade_id}/": Example(path={"trade_id": "PLAIN"}),
        "POST /trades/": Example(body=TRADE),
        "POST /trade-files/": Example(body={"file": trades_file(TRADE)}, shared=True),
        "POST /fpml-messages/": Example(body=SWAP),
        "GET /allocation-notices/": Example(),
        "POST /allocation-notices/": Example(
            body={
                "reference": "A-9",
                "trade_id": "BLOCK-3",
                "shares": [{"account": "ALPHA-C1", "percent": "100"}],
            }
        ),
        "GET /transfers/": Example(),
        "POST /transfers/": Example(
            body={
                "reference": "T-9",
                "from_account": "ALPHA-H",
                "to_account": "ALPHA-C1",
                "parts": [{"contract_id": live.pk, "notional": "1000000"}],
            }
        ),
    }


def _merged(contract):
    """A contract with two predecessors."""
    held = Contract.objects.live_on(books.TODAY).filter(account=contract.account)
    net = load_contracts([contract.pk]).contract(0, "compression")
    net = net._replace(notional=sum(each.notional for each in held))
    [booked] = book([Change("netting", [each.pk for each in held], [net])])
    return Contract.objects.get(pk=booked.contract_ids[0])


def pending_trades():
    submissions.submit([books.ticket(trade_id="SENT")], "ALPHA")
    submissions.submit([books.ticket(trade_id="RECEIVED")], "BETA")
    sent, received = (Example(path={"id": s.pk}) for s in Submission.objects.order_by("pk"))
    return {
        "GET /submissions/": Example(),
        "GET /submissions/{id}/": sent,
        "POST /submissions/{id}/withdraw/": sent,
        "POST /submissions/{id}/accept/": received,
        "POST /submissions/{id}/reject/": Example(received.path, body={"reason": "Not ours"}),
    }


def cancellation_requests():
    for name in ("ASKED", "OFFERED"):
        books.trade(trade_id=name)
    own, _ = request_cancellation("ASKED", "ALPHA", "Booked twice")
    request_cancellation("OFFERED", "BETA", "Not what we dealt")
    return {
        "GET /cancellation-requests/": Example(),
        "GET /cancellation-requests/{id}/": Example(path={"id": own.pk}),
        "POST /cancellation-requests/{id}/withdraw/": Example(path={"id": own.pk}),
        "POST /cancellation-requests/": Example(body={"trade_id": "OFFERED", "reason": "Agreed"}),
    }


def account_requests():
    first, _ = (request_account("ALPHA", f"ALPHA-{n}", "individual", n)[0] for n in ("X", "Y"))
    wanted = {"code": "NEW-CLIENT", "type": "individual", "client_name": "A made-up fund"}
    return {
        "GET /account-requests/": Example(),
        "POST /account-requests/": Example(body=wanted, shared=True),
        "GET /account-requests/{id}/": Example(path={"id": first.pk}),
        "POST /account-requests/{id}/withdraw/": Example(path={"id": first.pk}),
    }


def webhooks():
    """The approved one is never due, so that no test with a scheduler can send to its address."""
    url = "https://hooks.example.com/feed"
    first, _ = (request_webhook("ALPHA", f"{url}/{number}") for number in (1, 2))
    with acting_as("approver", "admin"):
        approve(first.approval)
    Webhook.objects.update(next_attempt_at=first.created_at + timedelta(days=365))
    for attempt in (1, 2):
        sent = {"first_sequence": 1, "last_sequence": 1, "sent_at": first.created_at}
        first.deliveries.create(**sent, attempt=attempt, milliseconds=9, status=500, error="500")
    one = Example(path={"id": first.pk})
    return {
        "GET /webhooks/": Example(),
        "POST /webhooks/": Example(body={"url": url}, shared=True),
        "GET /webhooks/{id}/": one,
        "DELETE /webhooks/{id}/": one,
        "POST /webhooks/{id}/resume/": one,
        "GET /webhooks/{id}/deliveries/": one,
    }


SCENES = [the_book, webhooks, account_requests, pending_trades, cancellation_requests]
