"""What a host and a student may do and see. A page that got no answer may repeat its call."""

import csv
import hashlib
import hmac
import io
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import Any

from explorer._checks import number, one_of, whole_number
from explorer._errors import InputError
from explorer.classroom.game import BETA, Market, Payoffs, draw_payoffs, offers
from explorer.classroom.rounds import Played, Rounds
from explorer.classroom.store import Store

LETTERS = "BCDFGHJKMNPQRSTVWXZ"  # no vowels, so no words
MOST_ROOMS, MOST_SEATS, MOST_ROUNDS = 200, 1000, 40
MOST_JOINS, JOIN_SECONDS = 500, 10  # in one room
DAYS_KEPT = 30  # after the host last changed the room
TOKEN_LENGTHS = range(32, 129)
DELTAS = (-4.5, -0.5)  # well inside the analysis's box
View = dict[str, Any]


class Gone(InputError):
    """The room, seat or key that a page remembers is no good, so the page should ask anew."""


class Rooms:
    def __init__(self, store: Store, clock: Callable[[], float] = time.time) -> None:
        self.store, self._clock = store, clock

    def expire(self) -> None:
        with self.store.transaction() as db:
            db.execute("DELETE FROM rooms WHERE used < ?", [self._oldest()])

    def phases(self) -> dict[str, int]:
        """By code, a number that changes whenever the room's phones have something new to show."""
        with self.store.transaction(writes=False) as db:
            return dict(db.execute("SELECT code, 2 * round - is_open FROM rooms").fetchall())

    # The host.

    def create(
        self,
        is_rehearsal: bool = False,
        beta: float = BETA,
        delta1: float | None = None,
        delta2: float | None = None,
        seed: int | None = None,
    ) -> View:
        """A δ that is not given is drawn. The key is returned this once, and kept as a hash."""
        text = secrets.token_hex(16) if seed is None else str(whole_number("seed", seed, 0, 2**53))
        drawn = draw_payoffs(Random(text))
        payoffs = Payoffs(
            number("β", beta, -2, 3),
            drawn.delta1 if delta1 is None else number("δ₁", delta1, *DELTAS),
            drawn.delta2 if delta2 is None else number("δ₂", delta2, *DELTAS),
        )
        self.expire()
        with self.store.transaction() as db:
            taken = {code for (code,) in db.execute("SELECT code FROM rooms")}
            if len(taken) >= MOST_ROOMS:
                raise InputError(f"This server holds {MOST_ROOMS} rooms, its limit. Delete one.")
            while (code := "".join(secrets.choice(LETTERS) for _ in range(4))) in taken:
                pass
            key = f"{code}-{secrets.token_hex(16)}"
            db.execute(
                "INSERT INTO rooms (code, host_hash, seed, beta, delta1, delta2, is_rehearsal, "
                "used) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [code, _hash(key), text, *payoffs, bool(is_rehearsal), self._clock()],
            )
        return {"key": key}

    def watch(self, key: str) -> View:
        with self._hosted(key, writes=False) as rounds:
            return _host_view(rounds)

    def open(self, key: str, round: int, favourite: int = 0) -> View:
        """Open the round with this number. A second click finds that done, and does nothing."""
        one_of("favourite", favourite, (0, 1))
        with self._hosted(key) as rounds:
            if round == rounds.room["round"] + 1 and not rounds.room["is_open"]:
                if round > MOST_ROUNDS:
                    raise InputError(f"A room has at most {MOST_ROUNDS} rounds. Open another room.")
                rounds.open(int(favourite))
            return _host_view(rounds)

    def close(self, key: str, round: int) -> View:
        with self._hosted(key) as rounds:
            if round == rounds.room["round"] and rounds.room["is_open"]:
                rounds.close()
            return _host_view(rounds)

    def reveal(self, key: str) -> View:
        with self._hosted(key) as rounds:
            rounds.update(is_revealed=True)
            return _host_view(rounds)

    def delete(self, key: str) -> View:
        with self._hosted(key) as rounds:
            rounds.ask("DELETE FROM rooms WHERE code = :code")
        return {}

    def record(self, key: str) -> tuple[Payoffs, tuple[Played, ...]]:
        """For the analysis. No route returns it."""
        with self._hosted(key, writes=False) as rounds:
            return rounds.payoffs, tuple(rounds.played())

    def export(self, key: str, favourite: int | None = None) -> View:
        """The outcomes come first, where the own-data lesson looks for them."""
        one_of("favourite", favourite, (None, 0, 1))
        text = io.StringIO()
        table = csv.writer(text)
        table.writerow(["firm1", "firm2", "round", "treatment", "players", "u1", "u2"])
        for market in self.record(key)[1]:
            if favourite in (None, market.favourite):
                treatment = ("no hint", "firm 1 favoured")[market.favourite]
                players = ("students", "student and bot", "bots")[market.bots]
                table.writerow([*market[:3], treatment, players, market.u1, market.u2])
        return {"csv": text.getvalue()}

    # A student. The phone makes up its token, so a join that it repeats takes no second seat.

    def join(self, code: str, token: str) -> View:
        if not isinstance(token, str) or len(token) not in TOKEN_LENGTHS:
            raise InputError("This page sent no valid token. Load it again.")
        with self._room(code) as rounds:
            if (seat := _seat(rounds, token)) is None:
                seat = self._add_seat(rounds, token)
            return _phone_view(rounds, seat)

    def look(self, code: str, token: str) -> View:
        with self._seated(code, token) as (rounds, seat):
            return _phone_view(rounds, seat)

    def move(self, code: str, token: str, round: int, enters: bool) -> View:
        """The first move of an open round counts. The answer shows which move that is, if any."""
        one_of("enters", enters, (False, True))
        with self._seated(code, token) as (rounds, seat):
            if round == rounds.room["round"] and rounds.room["is_open"] and rounds.hand(seat):
                rounds.ask(
                    "UPDATE hands SET enters = :enters WHERE code = :code AND round = :round "
                    "AND seat = :seat AND enters ISNULL",
                    seat=seat,
                    enters=bool(enters),
                )
            return _phone_view(rounds, seat)

    def _add_seat(self, rounds: Rounds, token: str) -> int:
        now = self._clock()
        query = "SELECT count(*), total(joined BETWEEN :now - :span AND :now) FROM seats"
        seats, recent = rounds.ask(f"{query} WHERE code = :code", now=now, span=JOIN_SECONDS)[0]
        if seats >= MOST_SEATS:
            raise InputError(f"This room is full: it has {MOST_SEATS:,} seats. Tell your host.")
        if recent >= MOST_JOINS:
            raise InputError(f"Too many are joining at once. Try again in {JOIN_SECONDS} seconds.")
        row = "(NULL, :code, :hash, :now, :round + 1 - :is_open)"
        rounds.ask(f"INSERT INTO seats VALUES {row}", hash=_hash(token), now=now)
        return rounds.ask("SELECT last_insert_rowid()")[0][0]

    def _oldest(self) -> float:
        return self._clock() - DAYS_KEPT * 86_400

    @contextmanager
    def _room(self, code: str, writes: bool = True) -> Iterator[Rounds]:
        code = str(code).strip().upper()[:12].encode(errors="replace").decode()
        with self.store.transaction(writes) as db:
            query = "SELECT * FROM rooms WHERE code = ? AND used >= ?"
            if not (room := db.execute(query, [code, self._oldest()]).fetchone()):
                raise Gone(
                    f"There is no room “{code}”. Check the four letters on the projector; "
                    "the room may also have been deleted."
                )
            yield Rounds(db, room)

    @contextmanager
    def _hosted(self, key: str, writes: bool = True) -> Iterator[Rounds]:
        # Four letters only, so that no message repeats the secret part of a key.
        with self._room(str(key)[:4], writes) as rounds:
            if not hmac.compare_digest(rounds.room["host_hash"], _hash(key)):
                raise Gone("That is not this room’s host key. Copy it from the host’s Room menu.")
            if writes:
                rounds.update(used=self._clock())
            yield rounds

    @contextmanager
    def _seated(self, code: str, token: str) -> Iterator[tuple[Rounds, int]]:
        with self._room(code) as rounds:
            if (seat := _seat(rounds, token)) is None:
                raise Gone("You have no seat in this room. Join it with its code.")
            yield rounds, seat


def _hash(secret: str) -> str:
    return hashlib.sha256(str(secret).encode(errors="replace")).hexdigest()


def _seat(rounds: Rounds, token: str) -> int | None:
    query = "SELECT seat FROM seats WHERE code = :code AND token_hash = :hash"
    return next((seat for (seat,) in rounds.ask(query, hash=_hash(token))), None)


def _common_view(rounds: Rounds) -> View:
    room = rounds.room
    view = {name: room[name] for name in ("code", "round", "is_open", "is_rehearsal")}
    return view | {"phase": 2 * room["round"] - room["is_open"], "favourite": rounds.favourite()}


def _phone_view(rounds: Rounds, seat: int) -> View:
    """All that ever reaches a student: no θ, no shock, no stake, and no open move of a rival."""
    results = rounds.results(seat)
    view = _common_view(rounds) | {"total": sum(result["points"] for result in results)}
    if hand := rounds.hand(seat):
        both = offers(rounds.payoffs, Market(*(hand[name] for name in Market._fields)))
        view |= {"firm": hand["firm"], "enters": hand["enters"], "offers": both}
    if results and results[-1]["round"] == view["round"]:
        view["result"] = results[-1]
    return view


def _host_view(rounds: Rounds) -> View:
    """θ is left out until the reveal, since this goes on the projector."""
    (dealt, moved), room = rounds.counts(), rounds.room
    by_hint = "SELECT count(*) - total(favourite), total(favourite) FROM rounds WHERE code = :code"
    favoured = [market.favourite for market in rounds.played()]
    return _common_view(rounds) | {
        "seats": rounds.ask("SELECT count(*) FROM seats WHERE code = :code")[0][0],
        "dealt": dealt,
        "moved": moved,
        "rounds": list(rounds.ask(by_hint)[0]),
        "markets": [favoured.count(0), favoured.count(1)],
        "theta": rounds.payoffs[1:] if room["is_revealed"] else None,
        "days_kept": DAYS_KEPT,
    }
