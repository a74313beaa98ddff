"""The whole path of `replicate`, with the dilation study's full design made small."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from explorer.cli import main
from explorer.kernels.bertrand import equilibria
from explorer.replication import checkpoint, dilation

BLOCKS = 3 * 2 + 9
DEFAULT = Path("replicate-dilation-0.checkpoint")


@pytest.fixture
def replicate(monkeypatch, tmp_path, capsys):
    """Returns status, stdout, stderr and how many blocks ran. `event` comes after `stop` blocks."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dilation, "FULL", dilation.Plan(50, 100, 25, 20))
    real = dilation._run

    def run(*options, stop=None, event=lambda: signal.default_int_handler(signal.SIGINT, None)):
        ran = []

        def counted(block):
            if len(ran) == stop:
                event()
            ran.append(block)
            return real(block)

        monkeypatch.setattr(dilation, "_run", counted)
        status = main(["replicate", "dilation", "--full", *options])
        return status, *capsys.readouterr(), len(ran)

    return run


def test_an_interrupted_run_resumes_to_the_same_tables(replicate):
    status, whole, err, ran = replicate()
    assert (status, ran) == (0, BLOCKS) and not DEFAULT.exists()
    assert re.findall(r"\d+%", err)[::10] == ["0%", "100%"]
    assert re.findall(r"^(.+): ", whole.partition("Verdicts")[2], re.M) == [
        "Table 1",
        "Table 2",
        "Portfolio example",
    ]
    assert replicate(stop=5)[:2] == (130, "")
    DEFAULT.write_bytes(DEFAULT.read_bytes()[:-4])  # as if killed while writing the fifth
    assert "holds 4 finished" in replicate(stop=3)[2]
    status, resumed, _, ran = replicate()
    assert (status, resumed, ran) == (0, whole, BLOCKS - 7)


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_ctrl_c_inside_a_kernel_ends_like_any_other(replicate):
    ones = np.ones((3000, 3))
    arguments = ones, ones, 0.1 * ones, np.full(len(ones), 7), -1.0, 0.5
    equilibria(*arguments)

    def in_a_kernel():  # one that returns two arrays, which is when numba raises SystemError
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        while True:
            equilibria(*arguments)

    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        status, out, err, _ = replicate(stop=2, event=in_a_kernel)
    finally:
        signal.signal(signal.SIGVTALRM, usual)
    assert (status, out) == (130, "")
    assert err.endswith("holds 2 finished blocks. The same command resumes from them.\ncancelled\n")
    with pytest.raises(ZeroDivisionError):  # a real fault is not passed off as Ctrl-C
        replicate(stop=0, event=lambda: 1 / 0)


ONE_BUSY_AND_ONE_IDLE_WORKER = """
import os, signal, sys, time
from explorer.cli import main
from explorer.replication import checkpoint, dilation

def block(number):
    if number:
        time.sleep(0.2)
        os.killpg(0, signal.SIGINT)
        time.sleep(60)

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    dilation.report = lambda executor, **_: checkpoint.run_blocks(block, [0, 1], executor)
    sys.exit(main(["replicate", "dilation", "--processes", "2"]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a process group")
def test_ctrl_c_ends_the_workers_at_once_and_quietly(tmp_path):
    (script := tmp_path / "interrupted.py").write_text(ONE_BUSY_AND_ONE_IDLE_WORKER)
    ended = subprocess.run(
        [sys.executable, script],
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        text=True,
        timeout=50,
        start_new_session=True,  # a group of its own, which is all that the signal reaches
    )
    assert (ended.returncode, ended.stderr) == (130, "cancelled\n")


def test_a_named_checkpoint_stays_and_keeps_seeds_apart(replicate):
    first, other, again = (replicate("--checkpoint", "kept", "--seed", seed) for seed in "121")
    assert (first[3], other[3], again[3]) == (BLOCKS, BLOCKS, 0)
    assert first[1] == again[1] != other[1]


def test_a_file_that_cannot_be_resumed_is_left_as_it_is(replicate, monkeypatch):
    Path("notes").write_text("mine")
    status, _, err, _ = replicate("--checkpoint", "notes")
    assert status == 1 and "not a checkpoint" in err and Path("notes").read_text() == "mine"
    assert "Cannot write" in replicate("--checkpoint", "no/such/folder")[2]
    replicate(stop=1)
    saved = DEFAULT.read_bytes()
    monkeypatch.setattr(checkpoint, "_code_version", lambda: "edited")
    status, _, err, _ = replicate()
    assert status == 1 and "other code" in err and DEFAULT.read_bytes() == saved


def test_a_folder_that_takes_no_checkpoint_does_not_stop_the_run(replicate):
    DEFAULT.mkdir()
    status, _, err, ran = replicate()
    assert (status, ran) == (0, BLOCKS) and "cannot be resumed" in err


def test_an_unexplained_difference_fails_the_command(replicate, monkeypatch):
    monkeypatch.setitem(dilation.PRINTED_DILATION, 50, (0.0122, 0.6, 0.059))
    status, out, _, _ = replicate()
    assert status == 3 and "Table 1: UNEXPLAINED" in out and "0.6000 was expected" in out
