"""Server-sent events. Each carries its subject's state as the trader may see it when it is sent.

A stream occupies a thread of the web server, so it ends by itself and the client resumes it.
"""

import json
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder

from clearing.readers import business_date
from venue.api import outputs
from venue.engine.turn import EVERYONE, Kind, book_name
from venue.models import Instrument, Message
from venue.operations import sequencer
from venue.readers import depth, directory, visibility

LONGEST_SECONDS = 25
POLL_SECONDS = 0.1
HEARTBEAT_SECONDS = 2
STREAMS_PER_TRADER = 2
BATCH = 500

_ROWS: dict[str, tuple[Callable[[Sequence[str]], Any], Any]] = {
    Kind.TICKER: (visibility.ticker, outputs.Tick),
    Kind.ORDER: (visibility.orders, outputs.VenueOrder),
    Kind.RFQ: (visibility.rfqs, outputs.VenueRfq),
    Kind.QUOTE: (visibility.quotes, outputs.VenueQuote),
    Kind.REVIEW: (visibility.reviews, outputs.LastLook),
    Kind.EXECUTION: (visibility.tickets, outputs.VenueExecution),
}
_open_streams: Counter[int] = Counter()
_counting = threading.Lock()


def stream(
    trader_id: int, codes: Sequence[str], after: int | None, seconds: float
) -> Iterator[str]:
    """All that follows the event `after`; with none, or one too old, all that follows now.

    When no thread can be spared, it sends what is waiting and ends, so the client polls instead.
    """
    with _thread_for(trader_id) as spared:
        ends = time.monotonic() + (seconds if spared else 0)
        oldest, newest = visibility.message_range()
        resumed = after is not None and oldest - 1 <= after <= newest
        cursor = after if resumed and after is not None else newest
        ready = {"resumed": resumed, "now": sequencer.clock(), "trade_date": business_date.today()}
        yield f"retry: {50 if spared and seconds else 500}\n" + _event(cursor, "ready", ready)
        spoke = time.monotonic()
        while True:
            sequencer.catch_up()
            newest, text = visibility.message_range()[1], ""
            if cursor < newest:
                text, cursor = _batch(codes, cursor, newest)
            over = time.monotonic() >= ends
            if text or over or time.monotonic() - spoke >= HEARTBEAT_SECONDS:
                yield f"{text}id: {cursor}\n\n"
                spoke = time.monotonic()
            if over:
                return
            if cursor == newest:
                time.sleep(POLL_SECONDS)


@contextmanager
def _thread_for(trader_id: int) -> Iterator[bool]:
    """Streams may keep half of this process's threads, and no trader many of those."""
    with _counting:
        spared = (
            _open_streams.total() < settings.WEB_THREADS // 2
            and _open_streams[trader_id] < STREAMS_PER_TRADER
        )
        if spared:
            _open_streams[trader_id] += 1
    try:
        yield spared
    finally:
        if spared:
            with _counting:
                _open_streams[trader_id] -= 1


def _batch(codes: Sequence[str], after: int, through: int) -> tuple[str, int]:
    """The events and the new cursor. A subject that changed several times is sent once."""
    heard = Message.objects.filter(id__gt=after, id__lte=through, audience__in=[EVERYONE, *codes])
    messages = list(heard.order_by("id").values_list("id", "kind", "subject")[:BATCH])
    latest = {(kind, subject): number for number, kind, subject in messages}
    states = {
        kind: _states(kind, [subject for each, subject in latest if each == kind], codes)
        for kind in {kind for kind, _ in latest}
    }
    text = "".join(
        _event(number, kind, states[kind][subject])
        for number, kind, subject in messages
        if latest[kind, subject] == number
    )
    return text, messages[-1][0] if len(messages) == BATCH else through


def _states(kind: str, subjects: list[str], codes: Sequence[str]) -> dict[str, Any]:
    if kind == Kind.DEPTH:
        symbols = {subject.split()[0] for subject in subjects}
        books = [(s, c) for s in symbols for c in (True, False) if book_name(s, c) in subjects]
        shown = outputs.BookDepth(depth.depths(books, codes), many=True).data
        return {book_name(each["instrument"], each["cleared"]): each for each in shown}
    if kind == Kind.INSTRUMENT:
        found = directory.with_todays_dates(
            Instrument.objects.filter(pk__in=subjects).select_related("pair")
        )
        return {each["symbol"]: each for each in outputs.VenueInstrument(found, many=True).data}
    visible, serializer = _ROWS[kind]
    rows = serializer(visible(codes).filter(pk__in=subjects), many=True, context={"codes": codes})
    return {str(each["id"]): each for each in rows.data}


def _event(number: int, kind: str, data: Any) -> str:
    return f"id: {number}\nevent: {kind}\ndata: {json.dumps(data, cls=DjangoJSONEncoder)}\n\n"
