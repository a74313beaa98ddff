import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from explorer.classroom import store
from explorer.classroom.store import StoreError

FIXTURE = Path(__file__).with_name("rooms-v1.sql")
KEY, TOKEN = f"KXQT-{'0' * 32}", "a" * 32


def write(path, script):
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def test_a_file_of_version_1_opens_and_play_goes_on(rooms):
    write(rooms.store.path, FIXTURE.read_text(encoding="utf-8"))
    seen = rooms.watch(KEY)
    assert [seen[name] for name in ("round", "is_open", "seats", "moved")] == [2, 1, 2, 1]
    view = rooms.move("KXQT", TOKEN, 2, True)
    # In round 1 both entered, and the seat was firm 1: 20 × (1 + 0.51 − 2), away from zero.
    assert (view["total"], view["offers"]) == (-10, ((13, -8), (16, -15)))
    rooms.close(KEY, 2)
    assert rooms.export(KEY)["csv"].splitlines() == [
        "firm1,firm2,round,treatment,players,u1,u2",
        "1,1,1,no hint,students,0.51,-0.25",
        "0,1,2,firm 1 favoured,students,0.25,0.26",
    ]
    assert rooms.reveal(KEY)["theta"] == (-2, -2.5)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f"{FIXTURE.read_text(encoding='utf-8')} PRAGMA user_version=2", "format 2.*Upgrade"),
        ("CREATE TABLE notes (text)", "another program"),
        (None, "not a database.*EXPLORER_ROOMS"),
    ],
    ids=["newer", "foreign", "damaged"],
)
def test_a_file_that_cannot_be_read_is_named_and_left_as_it_is(rooms, script, words):
    path = rooms.store.path
    write(path, script or "")
    if not script:
        path.write_text("notes on the class\n" * 100)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=words):
        rooms.create()
    assert path.read_bytes() == before


def test_a_full_file_refuses_a_write_and_keeps_the_rest(rooms, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 64 * 1024)
    key, joined = rooms.create()["key"], 0
    with pytest.raises(StoreError, match="full"):
        for joined in range(500):
            rooms.join(key[:4], f"{joined:032}")
    assert rooms.watch(key)["seats"] == joined > 0


def test_the_file_is_in_the_users_data_folder_unless_set(monkeypatch, tmp_path):
    monkeypatch.setattr(store, "user_data_path", lambda name, appauthor: tmp_path / name)
    monkeypatch.delenv("EXPLORER_ROOMS", raising=False)
    assert store.default_path() == tmp_path / "incomplete-explorer" / "rooms.sqlite"
    monkeypatch.setenv("EXPLORER_ROOMS", str(tmp_path / "mine"))
    assert store.default_path() == tmp_path / "mine"
