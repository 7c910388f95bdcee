import pytest

from tests.web.clients import Api
from tests.web.event_guard import EventGuard
from tests.web.plant import Plant
from tests.web.shop import Shop


@pytest.fixture
def api(db):
    return Api()


@pytest.fixture
def gearbox(api):
    """The id of the released gearbox's chain."""
    return api.chain_id()


@pytest.fixture
def plant(db):
    return Plant().open()


@pytest.fixture(autouse=True)
def event_guard(monkeypatch):
    guard = EventGuard(monkeypatch)
    yield guard
    assert not guard.unrecorded, "These writes recorded no event."


@pytest.fixture
def shop(db, monkeypatch):
    return Shop().open_with(monkeypatch)
