"""The manual's examples run, and its links open. Building the site checks anchors and names."""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from explorer import cli
from explorer.lessons.course import lesson_class
from explorer.stage.settings import sift

ROOT = Path(__file__).parents[1]
PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in PATHS}

# Python, and what it prints where the page shows that.
EXAMPLE = re.compile(r"(?ms)^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?")
# By tests/stage/test_new_lesson.py, as files, and by tests/test_notebooks.py.
RUN_ELSEWHERE = {"docs/new-lesson.md", "docs/solutions.md"}
COMMANDS = [
    shlex.split(line, comments=True)
    for text in PAGES.values()
    for line in re.findall(
        r"(?m)(?:^|`)(?:incomplete-explorer|python -m explorer) ([^`\n]+)", text.replace("\\\n", "")
    )
]


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets", tmp_path / "assets")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(PAGES[page]) and page not in RUN_ELSEWHERE]
)
def test_a_pages_python_runs_and_prints_what_it_shows(page, in_a_clone, capsys):
    names = {}
    for code, shown in EXAMPLE.findall(PAGES[page]):
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or printed.split() == shown.split(), printed


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: " ".join(words[:2]))
def test_a_command_is_understood_and_runs_if_its_file_is_ours(words, in_a_clone):
    if words[0] == "region" and words[1].startswith("assets/"):
        assert cli.main(words) == 0
    else:
        assert cli._parser().parse_args(words).run


@pytest.mark.parametrize("command", ["serve", "region", "replicate"])
def test_every_option_is_on_the_command_line_page(command, capsys):
    cli.main([command, "--help"])
    options = set(re.findall(r"(?m)^  (--[\w-]+)", capsys.readouterr().out))
    assert options and options <= set(re.findall(r"`(--[\w-]+)", PAGES["docs/command-line.md"]))


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_to_valid_screens(page):
    assert "![](" not in PAGES[page], "a picture needs words for those who cannot see it"
    for target in re.findall(r"\]\((?!\?)([^)#\s]+)", PAGES[page]):
        if target.startswith("http://localhost:5006/app?"):
            query = dict(parse_qsl(target.partition("?")[2]))
            if "lesson" in query:
                lesson, step = lesson_class(query.pop("lesson")), int(query.pop("step", 0))
                assert sift(lesson, query)[1] == [], target
                assert not step or step <= len(lesson._steps()), target
        elif not target.startswith("http"):
            assert ((ROOT / page).parent / target).exists(), target


def test_the_readme_lists_every_page():
    unlisted = {page for page in PAGES if f"({page})" not in PAGES["README.md"]}
    assert unlisted == {"README.md", "docs/contributing.md"}
