"""These also fail if numba renames a private name that the cache relies on."""

import errno
import importlib
import shutil
import sys
from pathlib import Path

import numba
import pytest

from explorer.kernels import compile as compiling

HEAD = "from explorer.kernels.compile import kernel\n"
CALLEE = HEAD + "@kernel\ndef factor(): return {}\n"
CALLER = HEAD + "from toy_kernels.callee import factor\n@kernel\ndef scale(x): return factor() * x"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    package = tmp_path / "toy_kernels"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(2))
    (package / "caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return package


def start():
    """The kernel as a new process would have it."""
    for name in [name for name in sys.modules if name.startswith("toy_kernels")]:
        del sys.modules[name]
    return importlib.import_module("toy_kernels.caller").scale


def run(x=21):
    """The result, and whether its code came from the cache."""
    scale = start()
    return scale(x), bool(scale.stats.cache_hits)


def test_each_signature_is_compiled_once(folder):
    assert [run(), run(0.25), run(), run(0.25)] == [
        (42, False),
        (0.5, False),
        (42, True),
        (0.5, True),
    ]


def test_a_changed_callee_in_another_file_is_noticed(folder):
    run()
    (folder / "callee.py").write_text(CALLEE.format(3))
    assert [run(), run()] == [(63, False), (63, True)]


@pytest.mark.parametrize(
    "damage",
    [
        lambda code: b"",
        lambda code: code[: len(code) // 2],
        lambda code: code[:999] + bytes([code[999] ^ 1]) + code[1000:],
    ],
    ids=["emptied", "cut short", "one bit"],
)
def test_a_damaged_file_is_replaced(folder, damage):
    run()
    for file in (folder / "__pycache__").iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(42, False), (42, True)]


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch):
    def fill_up(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert [run(), run()] == [(42, False), (42, False)]
    assert list((folder / "__pycache__").iterdir()) == []


def test_a_folder_may_stop_being_writable_after_the_import(folder):
    scale = start()
    shutil.rmtree(folder / "__pycache__")
    (folder / "__pycache__").touch()  # a file in its place stops even root
    assert scale(21) == 42


def test_a_kernel_compiles_where_nothing_can_be_cached():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # a function without a file has no cache
    assert compiling.kernel(namespace["double"])(21) == 42
