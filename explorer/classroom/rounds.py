"""A room's rounds, within one transaction: who is dealt which market, and what came of it."""

from random import Random
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from explorer.classroom.game import Habits, Market, Payoffs, bot_enters, draw_market, offers

BOT_MARKETS = 15  # in a round of a rehearsal, as with thirty students
_MARKET = "u1, u2, stake1, stake2"


class Played(NamedTuple):
    """A market in which both firms moved."""

    firm1: int
    firm2: int
    round: int
    favourite: int
    bots: int
    u1: float
    u2: float


class Rounds:
    """A hand is one firm of one market. Its seat is null if a bot played it."""

    def __init__(self, db: Connection, room: Row) -> None:
        self._db, self.room = db, dict(room)
        self.payoffs = Payoffs(*(room[name] for name in Payoffs._fields))

    def ask(self, query: str, **values: Any) -> list[Row]:
        """The query may name the room's columns, such as :code and :round."""
        return self._db.execute(query, self.room | values).fetchall()

    def update(self, **values: Any) -> None:
        self.room |= values
        changes = ", ".join(f"{name} = :{name}" for name in values)
        self.ask(f"UPDATE rooms SET {changes} WHERE code = :code")

    def open(self, favourite: int) -> None:
        """Deal at random to those who are surely there. The others are dealt in when they ask."""
        self.update(round=self.room["round"] + 1, is_open=True)
        self.ask("INSERT INTO rounds VALUES (:code, :round, :favourite)", favourite=favourite)
        present = self.ask(
            """SELECT seat FROM seats WHERE code = :code AND first_round = :round UNION
            SELECT seat FROM hands WHERE code = :code AND round = :round - 1
            AND seat NOTNULL AND enters NOTNULL ORDER BY seat"""
        )
        self._random("order").shuffle(present)
        for place, (seat,) in enumerate(present):
            self._deal(place, seat)

    def close(self) -> None:
        if self.room["is_rehearsal"]:
            (dealt, moved), favourite = self.counts(), self.favourite()
            markets = max(BOT_MARKETS + dealt - moved, (dealt + 1) // 2)  # an idle phone loses one
            for place in range(dealt, 2 * markets):
                self._deal(place, None, favourite)
        self.update(is_open=False)

    def hand(self, seat: int) -> Row | None:
        """The seat's hand in the latest round. A latecomer gets one if that is still open."""
        query = f"""SELECT market, firm, enters, {_MARKET} FROM hands JOIN markets
            USING (code, round, market) WHERE code = :code AND round = :round AND seat = :seat"""
        found = self.ask(query, seat=seat)
        if not found and self.room["is_open"]:
            self._deal(self.counts()[0], seat)
            found = self.ask(query, seat=seat)
        return found[0] if found else None

    def counts(self) -> tuple[int, int]:
        """The latest round's hands, and its moves."""
        query = "SELECT count(*), count(enters) FROM hands WHERE code = :code AND round = :round"
        return tuple(self.ask(query)[0])

    def favourite(self) -> int:
        found = self.ask("SELECT favourite FROM rounds WHERE code = :code AND round = :round")
        return found[0][0] if found else 0

    def played(self) -> list[Played]:
        rows = self.ask(
            """SELECT a.enters, b.enters, round, favourite, (a.seat ISNULL) + (b.seat ISNULL),
            u1, u2 FROM hands a JOIN hands b USING (code, round, market)
            JOIN markets USING (code, round, market) JOIN rounds USING (code, round)
            WHERE code = :code AND round <= :round - :is_open AND a.firm = 1 AND b.firm = 2
            AND a.enters NOTNULL AND b.enters NOTNULL ORDER BY round, market"""
        )
        return [Played(*row) for row in rows]

    def results(self, seat: int) -> list[dict[str, Any]]:
        """The seat's closed rounds in which its rival moved too."""
        rows = self.ask(
            f"""SELECT round, a.firm, a.enters, b.enters, b.seat ISNULL, {_MARKET}
            FROM hands a JOIN hands b USING (code, round, market)
            JOIN markets USING (code, round, market)
            WHERE code = :code AND a.seat = :seat AND round <= :round - :is_open
            AND b.firm = 3 - a.firm AND a.enters NOTNULL AND b.enters NOTNULL ORDER BY round""",
            seat=seat,
        )
        return [
            {
                "round": number,
                "rival_enters": rival,
                "rival_is_bot": is_bot,
                "points": enters * offers(self.payoffs, Market(*market))[firm - 1].entering(rival),
            }
            for number, firm, enters, rival, is_bot, *market in rows
        ]

    def _deal(self, place: int, seat: int | None, favourite: int = 0) -> None:
        """Two places make a market. Each has shocks of its own, as the region's test assumes."""
        number, firm, enters = place // 2 + 1, place % 2 + 1, None
        query = f"SELECT {_MARKET} FROM markets WHERE code = :code AND round = :round"
        if firm == 1:
            market = draw_market(self._random(f"market {number}"))
            row = "(:code, :round, :market, :u1, :u2, :stake1, :stake2)"
            self.ask(f"INSERT INTO markets VALUES {row}", market=number, **market._asdict())
        elif seat is None:
            market = Market(*self.ask(f"{query} AND market = :market", market=number)[0])
        if seat is None:
            both = offers(self.payoffs, market)
            enters = bot_enters(both, firm, favourite, Habits(), self._random(f"bot {place}"))
        values = {"market": number, "firm": firm, "seat": seat, "enters": enters}
        self.ask(
            "INSERT INTO hands VALUES (:code, :round, :market, :firm, :seat, :enters)", **values
        )

    def _random(self, purpose: str) -> Random:
        return Random(f"{self.room['seed']}/{self.room['round']}/{purpose}")
