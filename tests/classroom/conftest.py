import pytest

from explorer.classroom.rooms import Rooms
from explorer.classroom.store import Store


class Clock:
    now = 1.8e9

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def rooms(tmp_path, clock):
    store = Store(tmp_path / "data" / "rooms.sqlite")
    yield Rooms(store, clock)
    store.close()
