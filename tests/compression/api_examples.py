"""A request that succeeds on each of compression's routes."""

from datetime import date

from clearing.models import Account
from clearing.operations.business_days import open_day
from compression.models import Invoice, Provider
from compression.operations import cycles, disputes, requests, runs
from tests.compression.support import ending, hold, propose, ring
from tests.support.api import Example, person
from tests.support.books import TODAY, load_sample_market

MEMBERS = ["ALPHA", "BETA", "GAMMA"]


def within_accounts():
    results = []
    for day in (date(2020, 11, 2), date(2020, 12, 1)):
        for code in ("ALPHA-H", "ALPHA-C1"):
            hold(code, (1, 1), (3, 2))
            request = requests.submit(Account.objects.get(code=code), "blending")
        results += runs.compress(blended=True, all_accounts=False).results.order_by("pk")
        open_day(day)
    raised, _ = (disputes.dispute(result, "It does not reconcile.") for result in results[1:3])
    asked = {"account": "ALPHA-H", "method": "netting"}
    return {
        "GET /compression-requests/": Example(),
        "POST /compression-requests/": Example(body=asked),
        "GET /compression-requests/{id}/": Example({"id": request.pk}),
        "DELETE /compression-requests/{id}/": Example({"id": request.pk}),
        "POST /compression-previews/": Example(body=asked),
        "GET /compression-results/": Example(),
        "GET /compression-results/{id}/": Example({"id": results[0].pk}),
        "GET /compression-results/{id}/contracts/": Example({"id": results[0].pk}),
        "GET /compression-disputes/": Example(),
        "POST /compression-disputes/": Example(body={"result_id": results[0].pk, "reason": "No"}),
        "GET /compression-disputes/{id}/": Example({"id": raised.pk}),
        "GET /compression-fees/": Example(),
        "GET /invoices/": Example(),
        "GET /invoices/{id}/": Example({"id": Invoice.objects.first().pk}),
    }


def across_members():
    load_sample_market(TODAY, indices=["USD-SOFR"])
    contracts = ring()
    user, rival = person("trim"), person("rival")
    provider = Provider.objects.create(code="TRIM", name="Trim", approved=True, user=user)
    Provider.objects.create(code="RIVAL", name="Rival", approved=True, user=rival)
    for code in ("OPEN", "PROPOSED"):
        cycle = cycles.open_cycle(code, "provider", "USD", MEMBERS, provider)
        for member in MEMBERS:
            cycles.nominate(cycle, member)
    propose(cycle, *ending(*contracts))
    opened, proposed = {"code": "OPEN"}, {"code": "PROPOSED"}
    new = {"code": "NEW", "currency": "USD", "other_members": ["BETA"]}
    return {
        "GET /compression-cycles/": Example(),
        "POST /compression-cycles/": Example(body=new, shared=True),
        "GET /compression-cycles/{code}/": Example(proposed),
        "GET /compression-cycles/{code}/nominations/": Example(opened),
        "PUT /compression-cycles/{code}/nominations/": Example(opened, body={"contract_ids": None}),
        "GET /compression-cycles/{code}/proposal/": Example(proposed),
        "POST /compression-cycles/{code}/proposal/": Example(
            opened, body={"lines": ending(*contracts)}, user=user, stranger=rival
        ),
        "POST /compression-cycles/{code}/response/": Example(proposed, body={"accept": True}),
    }


SCENES = [within_accounts, across_members]
