"""Gets the course ready from the start of a server, in its order, and gives way to visitors.

numba compiles holding the GIL, which would stall every page. So a child process of the lowest
priority fills the disk cache, and the server follows it, lesson by lesson, reading that cache.
Where there is no cache the server compiles for itself, while nobody is active.
"""

import hashlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import panel as pn
from tornado.process import task_id

from explorer._errors import Cancelled
from explorer.lessons.course import COURSE
from explorer.stage import loading
from explorer.stage.fair_share import TURNS, Account, Turn
from explorer.stage.navigation import start_of
from explorer.stage.page import prepare_process
from explorer.stage.prose import COMPILING
from explorer.stage.rehearsal import opening_scenes, preset_scenes, rehearse
from explorer.stage.scheduler import Job

POLL = 0.25  # seconds
HEAD_START = 2.0  # seconds for a browser that was opened with the server to draw its first page
PATIENCE = 300.0  # seconds for one lesson, after which the server compiles it for itself
PRESETS = "presets"  # the part that follows the lessons
_PACKAGE = Path(__file__).parents[1]
_ABANDONED = threading.Event()  # the child is not to be waited for


@cache
def start() -> None:
    """Returns at once, and acts once. EXPLORER_WARM=0 and `--dev` turn it off."""
    is_off = os.environ.get("EXPLORER_WARM") == "0" or pn.config.autoreload
    if prepare_process(COURSE) and not is_off:
        threading.Thread(target=_warm, name="warming", daemon=True).start()


def _warm() -> None:
    opening = start_of(COURSE, next(iter(COURSE)))
    loading.load(COURSE[opening.key], opening.step).result()
    time.sleep(HEAD_START)
    is_cold = _folder() is not None and not _is_compiled(PRESETS)
    child = _start_child() if is_cold and not task_id() else None
    if is_cold:
        threading.Thread(target=_follow, args=[child], daemon=True).start()
    for number, entry in enumerate(COURSE.values()):
        try:
            for step in (*range(1, len(entry.steps) + 1), 0):
                _give_way()
                loading.load(entry, step).result()
            while is_cold and COMPILING.ready <= number:
                _pause()
            for scene in opening_scenes(entry.load()):
                _rehearse_politely(*scene)
        except Cancelled:
            return
        except Exception:  # the other lessons may still be fine
            if threading.main_thread().is_alive():
                logging.getLogger(__name__).exception("%s could not be warmed", entry.title)
    print("All lessons are ready.", flush=True)


def _follow(child: subprocess.Popen[bytes] | None) -> None:
    """Keep count of the lessons that are compiled, for the page to tell."""
    COMPILING.lessons = len(COURSE)
    for key in COURSE:
        deadline = time.monotonic() + PATIENCE
        while not _is_compiled(key) and not _ABANDONED.wait(POLL):
            if time.monotonic() > deadline or (child and child.poll() is not None):
                _ABANDONED.set()
        COMPILING.ready += 1
    if child:
        child.wait()  # holding its pipe open


def _rehearse_politely(lesson: object, jobs: list[Job]) -> None:
    _give_way()
    with Turn(Account(), queues=True) as turn:

        def progress(_: float) -> None:
            _check_alive()
            turn.share()

        progress.turn = turn  # type: ignore[attr-defined]
        rehearse(lesson, jobs, progress)


def _give_way() -> None:
    _check_alive()
    while TURNS.active_visitors():
        _pause()


def _pause() -> None:
    time.sleep(POLL)
    _check_alive()


def _check_alive() -> None:
    if not threading.main_thread().is_alive():
        raise Cancelled


@cache
def _folder() -> Path | None:
    from explorer.kernels.compile import cache_folder  # numba is slow to import

    return cache_folder()


@cache
def _stamp() -> str:
    """Changes with whatever could ask for other machine code."""
    import numba

    sources = b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    return hashlib.sha256(f"{sys.version}{numba.__version__}".encode() + sources).hexdigest()


def _mark(part: str) -> Path:
    return Path(_folder() or "", f"{part}.warm")


def _is_compiled(part: str) -> bool:
    with suppress(OSError):
        return _mark(part).read_bytes() == _stamp().encode()
    return False


def _start_child() -> subprocess.Popen[bytes] | None:
    code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as w; w.compile_course()"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code],
            stdin=subprocess.PIPE,
            creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
        )
    except OSError:
        _ABANDONED.set()
        return None


def compile_course() -> None:
    """The child's work. It ends with the server, however that ends, as its input then closes."""

    def end_with_the_server() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C reaches it too, and needs no traceback
    threading.Thread(target=end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(19)
    parts = {key: (opening_scenes, [entry]) for key, entry in COURSE.items()}
    for part, (scenes, entries) in (parts | {PRESETS: (preset_scenes, [*COURSE.values()])}).items():
        if _is_compiled(part):
            continue
        for entry in entries:
            for lesson, jobs in scenes(entry.load()):
                rehearse(lesson, jobs, lambda share: None)
        try:
            _mark(part).write_text(_stamp())
        except OSError:  # then the kernels were not saved either
            return
