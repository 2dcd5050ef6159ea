from dataclasses import replace

from clearing.operations.registration import register_trades
from compensation.models import Election
from compensation.operations import publications
from tests.compensation import events
from tests.compensation.events import CODE
from tests.support.api import Example

NOTICE = {"code": CODE}


def open_for_elections():
    events.issue()
    events.elect("ALPHA-C2")
    events.amend(replace(events.CASH_ONLY, code="N2"))
    election = {"id": Election.objects.get(account__code="ALPHA-C1").pk}
    body = {"notice": CODE, "account": "ALPHA-C2", "risk_notice_confirmed": True}
    return {
        "GET /notices/": Example(shared=True),
        "GET /notices/{code}/": Example(NOTICE, shared=True),
        "POST /notices/{code}/what-if/": Example(NOTICE, body={"accounts": ["ALPHA-C1"]}),
        "GET /elections/": Example(),
        "POST /elections/": Example(body=body),
        "GET /elections/{id}/": Example(election),
        "DELETE /elections/{id}/": Example(election),
    }


def compensated():
    events.issue()
    register_trades([events.swap("ALPHA-C1", "BETA-H", 5)])
    events.advance("compensated")
    for kind in ("final", "results"):
        publications.prepare(CODE, kind)
    figures = ("ladder", "allocations", "cash", "pairs")
    return {f"GET /notices/{{code}}/{name}/": Example(NOTICE, shared=True) for name in figures} | {
        "GET /notices/{code}/statements/{account}/": Example(NOTICE | {"account": "ALPHA-C1"}),
        "GET /notices/{code}/cash-lines/": Example(NOTICE, query={"account": "ALPHA-C1"}),
        "GET /public/publications/": Example(shared=True),
    }


SCENES = [open_for_elections, compensated]
