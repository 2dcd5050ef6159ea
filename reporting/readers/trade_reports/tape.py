"""Reads the public tape out of the book."""

from collections.abc import Iterator
from itertools import chain

from django.conf import settings
from django.db.models import Q
from django.utils.crypto import salted_hmac

from clearing.models import Event
from clearing.readers.executions import executions_in
from clearing.rules.history import EventSpan
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.rounding_and_caps import SHIPPED_RULES, read_rules
from reporting.rules.trade_reports import tape
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.stencil import csv_stencil, row_stencil

OWN_VENUE = "NDF venue"  # The reference under which the house's venue clears its trades.


def tape_rows(span: EventSpan) -> Iterator[tuple[str, ...]]:
    """Return the tape of a span of events, as a row of `tape.COLUMNS` for each deal."""
    return chain.from_iterable(map(row_stencil(tape.cells), _pages(span)))


def tape_lines(span: EventSpan) -> Iterator[list[str]]:
    """Return the tape as pages of CSV lines. Every cell is quoted, as on the real tape."""
    stencil = csv_stencil(tape.cells, quote_all=True)
    return (list(stencil(deals)) for deals in _pages(span))


def _pages(span: EventSpan) -> Iterator[Records]:
    rules = read_rules(settings.TAPE_RULES or SHIPPED_RULES)
    executions = executions_in(span, salted_hmac("public tape", "identifiers").hexdigest())
    cancelled = executions.event[executions.cancels > 0].tolist()
    on_venue = Event.objects.filter(Q(pk__range=span) | Q(pk__in=cancelled), reference=OWN_VENUE)
    venue_events = list(on_venue.values_list("pk", flat=True))
    yield from tape.deals(executions, venue_events, rules, Directory())
