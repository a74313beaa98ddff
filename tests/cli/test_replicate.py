"""The whole path of `replicate`, with the dilation study's full design made small."""

import re
from pathlib import Path

import pytest

from explorer.cli import main
from explorer.replication import checkpoint, dilation

BLOCKS = 3 * 2 + 9
DEFAULT = Path("replicate-dilation-0.checkpoint")


@pytest.fixture
def replicate(monkeypatch, tmp_path, capsys):
    """Returns status, stdout, stderr and how many blocks ran. Ctrl-C comes after `stop` blocks."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dilation, "FULL", dilation.Plan(50, 100, 25, 20))
    real = dilation._run

    def run(*options, stop=None):
        ran = []

        def counted(block):
            if len(ran) == stop:
                raise KeyboardInterrupt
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
