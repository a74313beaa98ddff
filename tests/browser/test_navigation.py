"""The ways between lessons, and what a pointer or a key can ask anywhere."""

import re

from playwright.sync_api import expect

from explorer.lessons.course import COURSE
from tests.browser.driving import PATIENCE

LEGEND = """[...Bokeh.index.all_views()]
  .find(({model}) => model.tags?.includes("plot:region"))
  .model.center.find(({type}) => type == "Legend")"""


def test_a_lesson_and_its_upload_stay_as_they_were_left(visit, tmp_path):
    screen = visit("lesson=data&alpha=0.1")
    page, file = screen.page, tmp_path / "mine.csv"
    file.write_text("a,b\n" + "0,0\n1,0\n0,1\n1,0\n1,1\n0,1\n0,0\n" * 31)
    page.locator("input.filepond--browser").first.set_input_files(file)
    expect(page.locator(".sentence")).to_contain_text("217", timeout=PATIENCE)
    screen.settle()
    sentence = screen.text("sentence")

    screen.link("Course map").click()
    expect(page.locator(".map li")).to_have_count(len(COURSE))
    page.locator(".map li", has_text="Why it works").get_by_text("Playground").click()
    page.wait_for_url(re.compile("lesson=theory"))
    screen.button("Draw again").wait_for()
    page.locator("summary").click()
    screen.link("Your data").click()
    page.wait_for_url(re.compile("lesson=data.*alpha=0.1"))
    expect(page.locator(".sentence > div")).to_have_text(sentence, timeout=PATIENCE)
    page.go_back()
    screen.button("Draw again").wait_for()
    assert page.title().startswith("Why it works")


def test_a_term_opens_by_pointer_tap_and_keyboard(visit):
    page = visit("page=glossary", has_touch=True).page
    expect(page.locator("dt", has_text="plausibility").first).to_be_visible()
    assert page.locator("dd math").count() > 5
    page.goto(page.url.replace("page=glossary", "lesson=identification&step=1"))
    term, tip = page.locator("dfn[data-definition]").first, page.get_by_role("tooltip")
    name = re.match("<b>(.*?)</b>", term.get_attribute("data-definition"))[1]
    for action in (term.hover, term.tap, lambda: term.press("Shift")):
        action()
        expect(tip).to_contain_text(name)
        page.keyboard.press("Escape")
        expect(tip).to_be_hidden()


def test_a_plot_gives_its_values_and_its_legend_makes_way(visit):
    screen = visit("lesson=binary")
    x, y = screen.where("region", 0.4, 0.6)
    screen.page.mouse.move(x + 4, y - 4)
    expect(screen.page.get_by_role("tooltip")).to_have_text(
        re.compile(r"true θ.*: 0\.4\D.*: 0\.6$")
    )
    screen.page.evaluate(f"void ({LEGEND}.location = 'top_left')")  # over the region's edge
    screen.page.wait_for_function(f"{LEGEND}.location != 'top_left'")
