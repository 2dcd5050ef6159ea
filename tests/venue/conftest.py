import pytest

from tests.venue import desks as made_up
from venue.operations import sequencer


@pytest.fixture
def clock(monkeypatch):
    """The venue's wall clock, stopped until a test moves it."""
    stopped = made_up.Clock()
    monkeypatch.setattr(sequencer, "clock", lambda: stopped.now)
    return stopped


@pytest.fixture
def desks(house, clock):
    return made_up.open_venue()
