"""Requests for the walker that checks every route's access control."""

from functools import partial

from tests.support.api import Example
from tests.venue.desks import BRL, M, open_venue
from venue.readers import clients


def trading_day():
    ann, bob, cat, dan = open_venue()
    orders = [ann.order("sell", 5 * M, 5.6) for _ in range(2)]
    for _ in range(2):
        bob.order("buy", M)
    asked = [ann.ask(dealers=["BOB"]) for _ in range(2)]
    [offer] = bob.answer(asked[0], offer=5.6)
    theirs = [cat.ask() for _ in range(2)]
    [quote] = ann.stream(["BOB"], bid=5.5)
    reviews = [cat.accept(*ann.answer(rfq, offer=6 + n)) for n, rfq in enumerate(theirs)]
    for review in reviews:  # The walker may take longer than a dealer is given.
        for record, field in ((review, "ends_at"), (review.rfq, "review_ends_at")):
            setattr(record, field, review.rfq.expires_at)
            record.save()
    own = partial(Example, user=ann.user, stranger=dan.user)
    shared = partial(own, shared=True)
    order, rfq, review = ({"id": each[0].pk} for each in (orders, asked, reviews))
    size = {"participant": "ANN", "quantity": "1000000"}
    lists = "orders rfqs quotes reviews executions confirmations participants"
    return {
        **{f"GET /venue/{name}/": own() for name in lists.split()},
        **{f"GET /venue/{name}/": shared() for name in ("instruments", "books", "ticker")},
        "GET /venue/events/": shared(query={"seconds": 0}),
        "POST /venue/orders/": own(body=size | {"instrument": BRL, "side": "buy", "price": "5"}),
        "GET /venue/orders/{id}/": own(order),
        "POST /venue/orders/{id}/cancel/": own(order),
        "POST /venue/rfqs/": own(
            body=size | {"pair": "USD/BRL", "tenor": "1M", "side": "buy", "dealers": ["BOB"]}
        ),
        "GET /venue/rfqs/{id}/": own(rfq),
        "PATCH /venue/rfqs/{id}/": own(rfq, body={"quantity": "1000000"}),
        "POST /venue/rfqs/{id}/cancel/": own(rfq),
        "POST /venue/rfqs/{id}/accept/": own(rfq, body={"quote": offer.pk}),
        "POST /venue/rfqs/{id}/quotes/": own({"id": theirs[0].pk}, body={"offer": "5.9"}),
        "POST /venue/streams/": own(
            body=size | {"instrument": BRL, "bid": "5.5", "recipients": ["BOB"]}
        ),
        "POST /venue/quotes/{id}/withdraw/": own({"id": quote.pk}),
        "POST /venue/reviews/{id}/confirm/": own(review),
        "POST /venue/reviews/{id}/reject/": own(review),
    }


def clearing_firm():
    ann, _, cat, _ = open_venue()
    ann.order("sell", M, 5.7, cleared=True)
    order = {"id": cat.order("buy", M, 5.5, cleared=True, account="ALPHA-C1").pk}
    client = {"id": clients.authorisations("ALPHA").get(participant="ANN").pk}
    return {
        "GET /venue/clients/": Example(),
        "GET /venue/clients/{id}/": Example(client),
        "PATCH /venue/clients/{id}/": Example(client, body={"daily_limit": "50000000"}),
        "POST /venue/clients/{id}/stop/": Example(client),
        "POST /venue/clients/{id}/resume/": Example(client),
        "GET /venue/client-orders/": Example(),
        "POST /venue/client-orders/{id}/cancel/": Example(order),
    }


SCENES = [trading_day, clearing_firm]
