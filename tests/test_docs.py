import re
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from explorer.lessons.course import lesson_class
from explorer.stage.settings import sift

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_to_valid_screens(page):
    for target in re.findall(r"\]\((?!\?)([^)#\s]+)", page.read_text(encoding="utf-8")):
        if target.startswith("http://localhost:5006/app?"):
            query = dict(parse_qsl(target.partition("?")[2]))
            if "page" not in query:
                lesson, step = lesson_class(query.pop("lesson")), int(query.pop("step", 0))
                assert sift(lesson, query)[1] == [], target
                assert not step or step <= len(lesson._steps()), target
        elif not target.startswith("http"):
            assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
