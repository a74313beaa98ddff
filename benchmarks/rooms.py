"""Two hundred phones on loopback move within five seconds, while regions are being computed."""

import asyncio
import json
import random
import sys
import time
from itertools import cycle, islice

import numpy as np
from tornado.httpclient import AsyncHTTPClient

from benchmarks.timing import Row
from tests.browser.driving import running

STUDENTS, WITHIN, ROUNDS = 200, 5, 3  # people, seconds, and repeats
OTHER_ROOMS = 20  # more than the processes remember, so that each analysis is computed afresh
MOST_TRIES, MOST_ANALYSES = 50, 5000
SERVE = (sys.executable, "-m", "explorer", "serve", "--address=127.0.0.1")


def run():
    for processes in (1, 2):
        with running((*SERVE, f"--num-procs={processes}")) as server:
            quiet, busy, news, lost = asyncio.run(_class(f"http://127.0.0.1:{server.port}/app"))
            assert not server.errors, server.log
        assert lost == 0, f"{lost} acknowledged moves are not in the export"
        name = f"{STUDENTS} moves in {WITHIN} s, --num-procs {processes}: 95th percentile"
        yield Row(name, np.quantile(busy, 0.95), np.quantile(quiet, 0.95), limit=0.2)
        yield Row("… a new round reaches the last phone", max(news))


async def _class(url):
    client = AsyncHTTPClient(force_instance=True, max_clients=3 * STUDENTS)

    async def ask(page, action, **values):
        """As the pages do."""
        body = json.dumps({"action": action, **values})
        options = {"headers": {"Content-Type": "application/json"}, "request_timeout": 120}
        for _ in range(MOST_TRIES):
            reply = await client.fetch(f"{url}?{page}", False, method="POST", body=body, **options)
            if reply.code == 200:
                answer = json.loads(reply.body)
                assert "error" not in answer, answer
                return answer
            await client.fetch(f"{url}?{page}")
        raise TimeoutError(action)

    async def rehearsal():
        key = (await ask("class", "create", is_rehearsal=True))["key"]
        for number in range(1, 11):
            await ask("class", "open", key=key, round=number, favourite=int(number > 5))
            await ask("class", "close", key=key, round=number)
        await ask("class", "analyse", key=key)
        return key

    async def projector(keys):
        for other in islice(cycle(keys), MOST_ANALYSES):
            await asyncio.gather(ask("class", "analyse", key=other), ask("class", "watch", key=key))

    async def student(seat, number, opened):
        await ask("join", "wait", phase=2 * number - 2, **seat)
        seen = time.perf_counter() - await opened
        closing = asyncio.create_task(ask("join", "wait", phase=2 * number - 1, **seat))
        await asyncio.sleep(WITHIN * rng.random())
        enters, began = rng.random() < 0.5, time.perf_counter()
        assert (await ask("join", "move", round=number, enters=enters, **seat))["enters"] == enters
        return time.perf_counter() - began, seen, closing

    async def play(number):
        opened = asyncio.Future()
        students = asyncio.gather(*(student(seat, number, opened) for seat in seats))
        await asyncio.sleep(1)  # all are waiting
        opened.set_result(time.perf_counter())
        await ask("class", "open", key=key, round=number)
        times, seen, closing = zip(*await students, strict=True)
        await ask("class", "close", key=key, round=number)
        await asyncio.gather(*closing)
        return times, seen

    rng, key = random.Random(0), (await ask("class", "create"))["key"]
    seats = [{"code": key[:4], "token": f"{index:032}"} for index in range(STUDENTS)]
    await asyncio.gather(*(ask("join", "join", **seat) for seat in seats))
    others = await asyncio.gather(*(rehearsal() for _ in range(OTHER_ROOMS)))
    quiet, _ = await play(1)
    computing = asyncio.create_task(projector(others))
    busy, news = zip(*[await play(2 + k) for k in range(ROUNDS)], strict=True)
    assert not computing.done(), "the projector stopped computing"
    computing.cancel()
    markets = (await ask("class", "export", key=key))["csv"].splitlines()[1:]
    return quiet, np.ravel(busy), np.ravel(news), STUDENTS * (1 + ROUNDS) - 2 * len(markets)
