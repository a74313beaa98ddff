"""Sixty visitors on loopback. It takes about eight minutes, and needs Linux to read the memory."""

import asyncio
import random
import re
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import Row
from benchmarks.visitor import Visitor
from tests.browser.driving import running

VISITORS, JOINING, MOVING, PAUSE = 60, 60, 30, 2  # people, and seconds
SERVE = (sys.executable, "-m", "explorer", "serve")
SAFE = {"NUMBA_THREADING_LAYER": "workqueue"}
FORGETTING = 45  # seconds that Bokeh takes to destroy the session of a visitor who has left
BINARY = "?lesson=binary"
HEAVY = "lesson=entry&n=1000000&method=exact&many=1&selection=adversary"


def run():
    for lesson in ("binary", "entry"):
        with running((*SERVE, "--num-procs=2"), **SAFE) as server:
            joins, moves = asyncio.run(_class(f"{server.url}?lesson={lesson}"))
            assert not server.errors, server.log
        yield Row(f"60 join in a minute, {lesson}: slowest first plot", max(joins), limit=5)
        yield Row("… and move every 2 s: 95th percentile", np.quantile(moves, 0.95), limit=0.25)
    with running(SERVE, **SAFE) as server:
        yield from asyncio.run(_beside_long_work(server))
    with running(SERVE, **SAFE) as server:
        yield from asyncio.run(_memory(server))


async def _class(url):
    await _warm(url, visits=8)  # the instructor has opened the page before the class does
    everyone_is_in = asyncio.Barrier(VISITORS)

    async def student(index):
        rng, visitor = random.Random(index), Visitor(url)
        await asyncio.sleep(JOINING * rng.random())
        joined = await visitor.join()
        await everyone_is_in.wait()
        start, moves = time.perf_counter() + PAUSE * rng.random(), []
        for turn in range(MOVING // PAUSE):
            await asyncio.sleep(start + turn * PAUSE - time.perf_counter())
            moves.append(await _nudge(visitor, rng))
        visitor.leave()
        assert not visitor.errors, visitor.errors
        return joined, moves

    joins, moves = zip(*await asyncio.gather(*map(student, range(VISITORS))), strict=True)
    return joins, np.concatenate(moves)


async def _nudge(visitor, rng):
    slider = rng.choice(visitor.sliders[:4])  # θ, θ, n or α
    values = [slider["value"] + k * slider.get("step", 1) for k in (-2, -1, 1, 2)]
    valid = [value for value in values if slider["start"] < value < slider["end"]]
    return await visitor.move(slider, round(rng.choice(valid), 6))


async def _warm(url, visits):
    for index in range(visits):
        visitor = Visitor(url)
        await visitor.join()
        await _nudge(visitor, random.Random(index))
        await asyncio.sleep(1)
        visitor.leave()


async def _beside_long_work(server):
    await _warm(server.url + BINARY, visits=2)
    busy, other, rng = (
        Visitor(f"{server.url}?{HEAVY}"),
        Visitor(server.url + BINARY),
        random.Random(0),
    )
    await busy.join()
    await other.join()
    moves = []
    for _ in range(30):
        await asyncio.sleep(0.2)
        moves.append(await _nudge(other, rng))
    await asyncio.sleep(1)
    working = await _processor_seconds(server, during=2)
    assert working > 1, "the long computation is over already"
    busy.leave()
    await asyncio.sleep(1.5)
    idle = await _processor_seconds(server, during=2)
    other.leave()
    return [
        Row("Beside a long computation: 95th percentile", np.quantile(moves, 0.95), limit=0.25),
        Row("… processor time in 2 s, once its visitor has left", max(idle, 0.01), working, 10),
    ]


async def _processor_seconds(server, during):
    def used():
        fields = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / 100

    before = used()
    await asyncio.sleep(during)
    return used() - before


async def _memory(server):
    def megabytes():
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024

    await _warm(server.url + BINARY, visits=3)
    empty, peaks = megabytes(), []
    for _ in range(4):
        visitors = [Visitor(server.url + BINARY) for _ in range(50)]
        for index, visitor in enumerate(visitors):
            await visitor.join()
            await _nudge(visitor, random.Random(index))
        await asyncio.sleep(3)
        peaks.append(megabytes())
        for visitor in visitors:
            visitor.leave()
        await asyncio.sleep(FORGETTING)
    return [
        Row("Memory for each of 50 visitors", (peaks[0] - empty) / 50, limit=15, unit="MB"),
        Row(
            "… kept for each visit, from the 100th to the 200th",
            (peaks[3] - peaks[1]) / 100,
            limit=0.15,
            unit="MB",
        ),
    ]
