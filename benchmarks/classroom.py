"""A class on loopback. It needs Linux, to read the server's memory and processor time.

`python -m benchmarks.classroom 60` runs only the full room, with so many students.
"""

import argparse
import asyncio
import random
import re
import sys
import time
from collections import defaultdict
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import param
from tornado.httpclient import HTTPClientError

from benchmarks.timing import Row
from benchmarks.visitor import Visitor
from explorer.lessons.course import COURSE
from tests.browser.driving import running

STUDENTS, PROCESSES = 100, 2
JOINING, MOVING, PAUSE, WARMING = 60, 20, 2, 600  # seconds
ROWS = 600_000
LARGE_FILE = b"north,south,remark\n" + b"".join(
    b"%d,%d,%s\n" % (*outcome, b"x" * 60) for outcome in ((0, 0), (1, 0), (0, 1), (1, 1))
) * (ROWS // 4)  # 39 MB
SERVE = (sys.executable, "-m", "explorer", "serve")
SAFE = {"NUMBA_THREADING_LAYER": "workqueue"}
FORGETTING = 45  # seconds that Bokeh takes to destroy the session of a visitor who has left
BINARY = "?lesson=binary"
HEAVY = "lesson=entry&n=1000000&method=exact&many=1&selection=adversary"


def run():
    yield from full_room(STUDENTS)
    with running(SERVE, **SAFE) as server:
        yield from asyncio.run(_beside_long_work(server))
    with running(SERVE, **SAFE) as server:
        yield from asyncio.run(_memory(server))


def full_room(students, wait_for_memory=True):
    places = _places()
    with running((*SERVE, f"--num-procs={PROCESSES}"), EXPLORER_WARM="1", **SAFE) as server:
        deadline = time.monotonic() + WARMING
        while server.log.count("All lessons are ready") < PROCESSES:
            assert time.monotonic() < deadline, "the server did not get ready"
            time.sleep(0.5)
        before = _megabytes(server)
        yield from asyncio.run(_class(server, places, students))
        yield Row("… memory that the class takes", _megabytes(server) - before, unit="MB")
        if wait_for_memory:
            time.sleep(FORGETTING)
            share = 100 * _megabytes(server) / before
            yield Row(f"… memory afterwards, of {before:.0f} MB before", share, limit=110, unit="%")
        assert not server.errors, server.log


def _places():
    """Every playground, and each guide at its first step with a slider."""
    places = []
    for key, entry in COURSE.items():
        kinds = entry.load()._guide_class().param
        sliding = [
            number
            for number, step in enumerate(entry.steps, 1)
            if any(
                name in kinds and isinstance(kinds[name], param.Number) for name in step.controls
            )
        ]
        places += [f"lesson={key}", *(f"lesson={key}&step={number}" for number in sliding[:1])]
    return places


async def _class(server, places, students):
    joins, uploads, moves, failures = [], [], defaultdict(list), []
    begins = time.perf_counter() + JOINING + PAUSE
    ends = begins + MOVING

    async def until(moment):
        await asyncio.sleep(moment - time.perf_counter())

    async def slide(visitor, place, rng):
        moment = max(begins, time.perf_counter()) + PAUSE * rng.random()
        while moment < ends:
            await until(moment)
            moves[place].append(await _nudge(visitor, rng))
            moment = max(moment + PAUSE, time.perf_counter())

    async def analyse(visitor, place, rng):
        await until(begins)
        await _nudge(visitor, rng, next(s for s in visitor.sliders if "α" in s["title"]))

    async def upload(visitor, place, rng):
        await until(begins)
        await visitor.upload("large.csv", LARGE_FILE)
        await visitor.reads(f"{ROWS:,} observations", patience=2 * MOVING)
        uploads.append(time.perf_counter() - begins)

    async def student(index, place, task):
        rng, visitor = random.Random(index), Visitor(f"{server.url}?{place}")
        await asyncio.sleep(JOINING * rng.random())
        try:
            joins.append(await visitor.join())
            try:
                await task(visitor, place, rng)
                await until(ends)
            finally:
                visitor.leave()
        except (TimeoutError, OSError, HTTPClientError) as error:
            visitor.errors.append(repr(error))
        failures.extend(f"{place}, {task.__name__}: {error[:200]}" for error in visitor.errors)

    async def processor():
        await until(begins)
        return await _processor_seconds(server, during=MOVING)

    tasks = [("lesson=airline", analyse), ("lesson=data", upload)]
    tasks += [(place, slide) for place in islice(cycle(places), students - len(tasks))]
    used, *_ = await asyncio.gather(processor(), *(student(i, *t) for i, t in enumerate(tasks)))
    for failure in failures:
        print(failure, file=sys.stderr)
    every = np.concatenate(list(moves.values()))
    slowest = max(moves, key=lambda place: np.median(moves[place]))
    return [
        Row(f"{students} join in {JOINING} s: slowest join", max(joins), limit=5),
        Row(f"… and move every {PAUSE} s: median", np.median(every)),
        Row("… 95th percentile", np.quantile(every, 0.95), limit=0.15),
        Row(f"… median at the slowest place, `{slowest}`", np.median(moves[slowest])),
        Row("… share answered within 150 ms", 100 * np.mean(every <= 0.15), unit="%"),
        *(Row("… the large file, sent and counted", seconds) for seconds in uploads),
        Row("… server's processor time a move, background work included", used / len(every)),
        Row("… errors, failed joins and unanswered moves", len(failures), limit=0, unit=""),
    ]


async def _nudge(visitor, rng, slider=None):
    slider = slider or rng.choice(visitor.sliders[:4])
    values = [slider["value"] + k * slider.get("step", 1) for k in (-2, -1, 1, 2)]
    valid = [value for value in values if slider["start"] <= value <= slider["end"]]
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


def _processes(server):
    """The /proc folders of the server and its children."""
    pid = server.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [Path(f"/proc/{process}") for process in (pid, *children)]


async def _processor_seconds(server, during):
    def used():
        stats = ((p / "stat").read_text().rpartition(")")[2].split() for p in _processes(server))
        return sum(int(fields[11]) + int(fields[12]) for fields in stats) / 100

    before = used()
    await asyncio.sleep(during)
    return used() - before


def _megabytes(server):
    statuses = ((process / "status").read_text() for process in _processes(server))
    return sum(int(re.search(r"VmRSS:\s+(\d+)", status)[1]) for status in statuses) / 1024


async def _memory(server):
    await _warm(server.url + BINARY, visits=3)
    empty, peaks = _megabytes(server), []
    for _ in range(4):
        visitors = [Visitor(server.url + BINARY) for _ in range(50)]
        for index, visitor in enumerate(visitors):
            await visitor.join()
            await _nudge(visitor, random.Random(index))
        await asyncio.sleep(3)
        peaks.append(_megabytes(server))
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A full room on loopback.")
    parser.add_argument("students", type=int, choices=range(3, 201), metavar="STUDENTS")
    parser.add_argument("--quick", action="store_true", help="do not wait for memory to return")
    options = parser.parse_args()
    for row in full_room(options.students, wait_for_memory=not options.quick):
        print(row, flush=True)
