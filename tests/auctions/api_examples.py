from dataclasses import replace

from tests.compensation import events
from tests.support.api import Example


def registering():
    events.amend(bidders=())
    return {"POST /bidders/": Example(body={"notice": events.CODE}, shared=True)}


def quoting():
    events.issue()
    events.advance("go")
    events.amend(replace(events.TERMS, code="N2"))
    auction = events.live("mid")
    for offer in (3, 4):
        events.bid(auction, "ALPHA", {"bid": 2, "offer": offer})
    path = {"id": auction.pk}
    return {
        "GET /bidders/": Example(),
        "GET /notice-messages/": Example(),
        "GET /auctions/": Example(),
        "GET /auctions/{id}/": Example(path),
        "GET /auctions/{id}/bid-versions/": Example(path),
        "PUT /auctions/{id}/bid/": Example(path, body={"prices_bp": {"bid": "2", "offer": "3"}}),
        "DELETE /auctions/{id}/bid/": Example(path),
    }


SCENES = [registering, quoting]
