import io
import json
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import explorer as ex
from explorer.classroom import analysis, game
from explorer.classroom import rooms as limits
from explorer.classroom.rooms import Gone
from explorer.classroom.rounds import Played

TOKENS = [f"{index:032}" for index in range(30)]


def seated(rooms, students, **options):
    key = rooms.create(**{"seed": 0} | options)["key"]
    for token in TOKENS[:students]:
        rooms.join(key[:4], token)
    return key, key[:4]


def rehearsed(rooms):
    key, _ = seated(rooms, 0, is_rehearsal=True)
    for number in range(1, 11):
        rooms.open(key, number, favourite=int(number > 5))
        rooms.close(key, number)
    return key


def table(rooms, key, **options):
    return pd.read_csv(io.StringIO(rooms.export(key, **options)["csv"]))


def test_thirty_students_give_150_markets_and_the_points_that_they_were_shown(rooms):
    (key, code), random = seated(rooms, 30), Random(0)
    earned, firms, entries = dict.fromkeys(TOKENS, 0), set(), np.zeros(2)
    for number in range(1, 11):
        rooms.open(key, number)
        hands = {token: rooms.move(code, token, number, random.random() < 0.6) for token in TOKENS}
        assert not any("result" in hand for hand in hands.values())
        rooms.close(key, number)
        firms.add(hands[TOKENS[0]]["firm"])
        for token, hand in hands.items():
            view, own = rooms.look(code, token), hand["firm"] - 1
            rival = [h for h in hands.values() if h["offers"] == hand["offers"] and h is not hand]
            assert [h["enters"] for h in rival] == [view["result"]["rival_enters"]]
            earned[token] += hand["enters"] * hand["offers"][own][rival[0]["enters"]]
            entries[own] += hand["enters"]
            assert view["total"] == earned[token]
    markets = table(rooms, key)
    assert len(markets) == 150 and firms == {1, 2}
    assert markets[["firm1", "firm2"]].sum().tolist() == entries.tolist()
    shocks = markets[["u1", "u2"]].to_numpy().ravel()
    assert len(set(shocks)) == 300 and stats.kstest(shocks, "norm").pvalue > 0.01


def test_only_the_first_move_of_an_open_round_counts(rooms):
    key, code = seated(rooms, 4)
    assert "enters" not in rooms.move(code, TOKENS[0], 0, True)
    rooms.open(key, 1)
    assert [rooms.move(code, TOKENS[0], 1, move)["enters"] for move in (False, True)] == [0, 0]
    rooms.close(key, 1)
    assert rooms.move(code, TOKENS[1], 1, True)["enters"] is None
    rooms.open(key, 2)
    assert rooms.move(code, TOKENS[1], 1, True)["enters"] is None
    assert rooms.watch(key)["markets"] == [0, 0]


def test_repeated_calls_change_nothing(rooms):
    key, code = seated(rooms, 2)
    first = rooms.open(key, 1)
    rooms.join(f" {code.lower()} ", TOKENS[0])
    assert rooms.open(key, 1, favourite=1) == rooms.open(key, 2) == rooms.close(key, 0) == first
    assert rooms.close(key, 1) == rooms.close(key, 1) == rooms.open(key, 1)


def test_a_latecomer_plays_at_once_and_who_has_left_costs_nobody_a_rival(rooms):
    key, code = seated(rooms, 3)
    rooms.open(key, 1)
    assert rooms.join(code, TOKENS[3])["firm"] == 2
    for number in (1, 2):
        rooms.open(key, number)
        for token in TOKENS[2:4]:
            rooms.move(code, token, number, True)
        rooms.close(key, number)
    assert rooms.watch(key)["dealt"] == 2 and table(rooms, key)["round"].iloc[-1] == 2


def test_no_secret_reaches_a_phone_or_the_projector(rooms):
    key, code = seated(rooms, 2, delta1=-2.125, delta2=-1.875)
    projector = [rooms.open(key, 1)]
    phones = [rooms.move(code, token, 1, True) for token in TOKENS[:2]]
    projector.append(rooms.close(key, 1))
    assert rooms.reveal(key)["theta"] == (-2.125, -1.875)
    phones += [rooms.look(code, TOKENS[0]), rooms.join(code, TOKENS[2])]
    assert "." not in json.dumps(phones)  # θ, shocks and stakes all have decimals
    seen = json.dumps(phones + projector)
    assert key[5:] not in seen and "2.125" not in seen
    stored = b"".join(path.read_bytes() for path in rooms.store.path.parent.iterdir())
    assert code.encode() in stored and key[5:].encode() not in stored


def test_neither_the_manual_nor_the_points_give_theta_away(rooms):
    drawn = {rooms.reveal(rooms.create()["key"])["theta"] for _ in range(5)}
    assert len(drawn) > 1 and np.abs(np.subtract(list(drawn), game.DELTA)).max() < 0.301
    random, payoffs = Random(0), game.Payoffs(1, -2, -2)
    shown = [game.offers(payoffs, game.draw_market(random))[0] for _ in range(200)]
    gaps = [offer.alone - offer.beside for offer in shown]
    assert max(gaps) > 3 * min(gaps)


@pytest.mark.parametrize("action", ["watch", "reveal", "delete", "export", "open", "close"])
def test_only_the_key_controls_a_room(rooms, action):
    (key, code), (other, _) = seated(rooms, 1), seated(rooms, 0)
    before = rooms.open(key, 1)
    for wrong in code, f"{code}{other[4:]}", key[:-1]:
        with pytest.raises(Gone, match="not this room’s host key"):
            getattr(rooms, action)(wrong, *[1] * (action in ("open", "close")))
    assert rooms.watch(key) == before


def test_the_limits(rooms, clock, monkeypatch):
    for name, value in {"ROOMS": 1, "SEATS": 3, "JOINS": 2, "ROUNDS": 1}.items():
        monkeypatch.setattr(limits, f"MOST_{name}", value)
    key, code = seated(rooms, 2)
    with pytest.raises(ex.InputError, match="Try again in 10 seconds"):
        rooms.join(code, TOKENS[2])
    clock.now += 11
    rooms.join(code, TOKENS[2])
    with pytest.raises(ex.InputError, match="full"):
        rooms.join(code, TOKENS[3])
    assert rooms.join(code, TOKENS[0])["code"] == code
    rooms.open(key, 1)
    rooms.close(key, 1)
    with pytest.raises(ex.InputError, match="at most 1 rounds"):
        rooms.open(key, 2)
    with pytest.raises(ex.InputError, match="its limit"):
        rooms.create()


def test_deleted_and_expired_rooms_leave_no_row(rooms, clock):
    deleted, old, used = (seated(rooms, 2)[0] for _ in range(3))
    for key in deleted, old:
        rooms.open(key, 1)
    rooms.delete(deleted)
    clock.now += 29 * 86_400
    rooms.open(used, 1)
    rooms.watch(old)
    clock.now += 2 * 86_400
    with pytest.raises(Gone, match="There is no room"):
        rooms.join(old[:4], TOKENS[0])
    rooms.expire()
    with rooms.store.transaction() as db:
        for name in "rooms", "seats", "rounds", "markets", "hands":
            assert {code for (code,) in db.execute(f"SELECT code FROM {name}")} == {used[:4]}


@given(st.integers(0, 10**6), st.floats(-2, 3), st.floats(-4, -0.8))
def test_the_points_shown_have_the_models_equilibria(seed, beta, delta):
    random = Random(seed)
    payoffs, market = game.draw_payoffs(random, beta, delta), game.draw_market(random)
    one, two = game.offers(payoffs, market)
    profiles = [(a, b) for a in (0, 1) for b in (0, 1)]
    nash = {(a, b) for a, b in profiles if (one[b] > 0) == a and (two[a] > 0) == b}
    undominated = {
        y
        for y in profiles
        if all(o.depends or (o.alone > 0) == y[k] for k, o in enumerate([one, two]))
    }
    assert analysis.allowed(payoffs, "pure", [market[:2]]) == [nash]
    assert analysis.allowed(payoffs, "level1", [market[:2]]) == [undominated]


def test_a_rehearsal_tells_the_story_with_the_librarys_regions(rooms):
    key = rehearsed(rooms)
    payoffs, played = rooms.record(key)
    report = analysis.report(payoffs, played)
    plain, hinted = report["treatments"]
    assert plain["regions"]["pure"]["status"] == "empty"
    assert report["nobody"] == pytest.approx(stats.norm.sf(payoffs.beta) ** 2)
    first = [
        np.mean([market["outcome"] == 1 for market in treatment["markets"] if market["has_two"]])
        for treatment in (plain, hinted)
    ]
    assert first[1] > first[0] + 0.3
    model = ex.EntryGame(concept="level1").fix(beta1=payoffs.beta, beta2=payoffs.beta, rho=0)
    for favourite, treatment in enumerate((plain, hinted)):
        markets, shown = table(rooms, key, favourite=favourite), treatment["regions"]["level1"]
        assert len(markets) == 75 and set(markets.players) == {"bots"}
        sample = ex.Sample.from_frame(markets, ["firm1", "firm2"])
        assert shown["holds_truth"] and not shown["holds_zero"]
        edge = [point for point in shown["outlines"][0] if -4.9 < min(point) <= max(point) < -0.1]
        for point in edge[0], edge[-1], edge[len(edge) // 2]:
            test = ex.TwoSidedRobust().test(model, point, sample)
            assert test.statistic == pytest.approx(test.critical_value, abs=0.05)


@pytest.mark.parametrize("beta", [-2, 3])
@pytest.mark.parametrize("outcome", [(0, 0), (1, 0), (1, 1)])
def test_one_market_at_the_limits_of_beta_can_be_drawn(beta, outcome):
    report = analysis.report(game.Payoffs(beta, -0.5, -4.5), (Played(*outcome, 1, 1, 0, 0.1, 4),))
    absent, only = json.loads(json.dumps(report, allow_nan=False))["treatments"]
    assert absent is None and len(only["markets"]) == 1
    assert {region["status"] for region in only["regions"].values()} <= {"found", "empty"}


def test_bots_make_up_for_an_idle_phone_and_never_move_for_it(rooms):
    key, code = seated(rooms, 3, is_rehearsal=True)
    rooms.open(key, 1)
    rooms.close(key, 1)
    assert table(rooms, key).players.tolist() == ["bots"] * 16
    assert rooms.look(code, TOKENS[0])["enters"] is None


def test_the_own_data_lesson_opens_the_export(rooms):
    key = rehearsed(rooms)
    lesson = ex.DataLesson(fix=f"beta*={game.BETA}, rho=0")
    lesson.__panel__()
    lesson._receive_file("class.csv", rooms.export(key)["csv"].encode())
    assert lesson.numbers and lesson._messages == []
    assert lesson._file.outcomes == (1, 2)
