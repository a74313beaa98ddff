"""`python -m tests.install`: the built wheel serves every lesson, away from the checkout.

It is installed read-only, with the oldest dependencies that pyproject.toml allows, and with no
home folder to cache kernels in. An install from the git URL must give the same files, and a user's
mypy must know the public names.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from playwright.sync_api import sync_playwright

from explorer.lessons.course import COURSE
from tests.browser.driving import QUIET, ROOT, Screen, chromium_path, running

# In strict mode an ignore that silences nothing is an error, so each marks a fault that mypy finds.
USERS_PROGRAM = """
from typing import assert_type

import explorer as ex

game = ex.EntryGame().fix(rho=0)
sample = assert_type(ex.simulate(game, (0, 0, -1, -1), 100), ex.Sample)
assert_type(ex.simulate(ex.CensoredRegression(), (0, 1, 1), 100), ex.CensoredSample)
assert_type(game.belief((0, 0, -1, -1)), ex.Belief)
assert_type(ex.Robust().test(game, (0, 0, -1, -1), sample), ex.TestResult)
assert_type(ex.ExactTransport().test(game, (0, 0, -1, -1), sample), ex.TransportResult)
region = assert_type(ex.confidence_region(game, sample), ex.Region)
assert_type(region.projections, dict[str, tuple[float, float]])
assert_type(ex.BinaryLesson(n=400).script, str)
ex.plot(region)

region.projection  # type: ignore[attr-defined]
ex.confidence_regoin  # type: ignore[attr-defined]
ex.confidence_region(game, sample, alpha="5%")  # type: ignore[arg-type]
ex.plot()  # type: ignore[call-arg]
"""


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


def files(package):
    return {p.relative_to(package): p.read_bytes() for p in package.rglob("*") if p.is_file()}


def install(folder):
    """Returns the command that serves, and the installed package."""
    source, environment, python = folder / "source", folder / "env", folder / "env/bin/python"
    subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, source)
    uv("venv", "--python", sys.executable, environment)
    project = tomllib.loads((source / "pyproject.toml").read_text())["project"]
    oldest = [requirement.replace(">=", "==") for requirement in project["dependencies"]]
    uv("pip", "install", "--python", python, "--link-mode=copy", *folder.glob("*.whl"), *oldest)
    uv(
        "pip",
        "install",
        "--python",
        python,
        "--no-deps",
        "--target",
        folder / "git",
        f"git+{source.as_uri()}",
    )
    (package,) = environment.glob("lib/*/site-packages/explorer")
    assert files(package) == files(folder / "git/explorer") == files(source / "explorer")
    return [str(environment / "bin/incomplete-explorer"), "serve"], package


def check_types(folder):
    (folder / "program.py").write_text(USERS_PROGRAM)
    mypy = [sys.executable, "-m", "mypy", "--strict", "--python-executable=env/bin/python"]
    subprocess.run([*mypy, "program.py"], cwd=folder, check=True)


def make_read_only(package):
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()  # a file in its place stops even root from caching
        folder.chmod(0o555)


def main():
    os.environ.pop("PYTHONPATH", None)  # it could lead back to the checkout
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command, package = install(Path(folder))
        check_types(Path(folder))
        make_read_only(package)
        nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), os.devnull)
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        with running(command, cwd=folder, **nowhere) as server:
            for key in COURSE:
                screen = Screen(browser).open(f"{server.url}?lesson={key}")
                assert screen.text("sentence") and not screen.text("notice"), key
                assert screen.faults == [], (key, screen.faults)
                screen.page.close()
            assert not server.errors, server.log
    print(f"The wheel is typed, and serves {len(COURSE)} lessons read-only on the oldest releases.")


if __name__ == "__main__":
    main()
