"""Every guide, walked as a student would: one page each."""

import re
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from explorer.lessons.course import COURSE
from explorer.stage.settings import as_text
from tests.browser.driving import PATIENCE
from tests.lessons.reading import step

GUIDED = [key for key, entry in COURSE.items() if entry.steps]
LOWEST = """(elements) => Math.max(...elements.map((el) => el.getBoundingClientRect().bottom))"""


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query, keep_blank_values=True))


@pytest.mark.parametrize("key", GUIDED)
def test_a_guide_is_walked_by_keyboard_to_its_playground(visit, key):
    screen = visit(f"lesson={key}&step=1")
    page = screen.page
    for number, each in enumerate(COURSE[key].steps, 1):
        screen.at_step(number)
        assert query(page)["step"] == str(number)
        if each.choices:
            assert page.locator(".panel").first.is_visible() == bool(each.then)
            page.locator(".choice button").first.press("Enter")
            page.locator(".answer [role=status]").wait_for()
            screen.settle()
        expect(page.locator(".panel:visible")).to_have_count(len(each.panels))
        assert not screen.text("notice") and not page.locator(".stale").count(), number
        assert page.locator(".panel, .pager").evaluate_all(LOWEST) <= 768, number
        pager = page.locator(".pager").bounding_box()["y"]
        assert page.locator(".answer, .controls").evaluate_all(LOWEST) <= pager + 1, number
        page.keyboard.press("PageDown")
    page.get_by_text("Try this").wait_for()
    last = step(key, len(COURSE[key].steps))
    left = (last.choose(0) if last.guide.step.choices else last).lesson
    names = set(COURSE[key].load()._setting_names()) - set(last.guide.step.keep)
    assert {name: as_text(getattr(left, name)) for name in names}.items() <= query(page).items()
    assert not screen.text("notice")


@pytest.mark.smoke
def test_the_app_opens_on_a_guide_whose_steps_are_in_the_history(visit):
    screen = visit()
    page = screen.page
    screen.at_step(1)
    plot = page.locator(".dragged")
    box = plot.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for shift in (-250, 250):
        assert screen.changes(partial(page.mouse.move, x + shift, y, steps=5))
    page.mouse.up()
    screen.settle()
    assert screen.changes(partial(plot.press, "ArrowLeft"))

    screen.button("Next").click()
    screen.at_step(2)
    clicked = page.locator(".tapped")
    expect(clicked).to_have_attribute("tabindex", "0")
    clicked.press("ArrowRight")
    expect(clicked.locator(".ring")).to_be_visible()
    screen.button("Step 3").click()
    screen.at_step(3)
    page.go_back()
    screen.at_step(2)
    page.keyboard.press("PageUp")
    screen.at_step(1)
    screen.link("Playground").click()
    page.get_by_text("Try this").wait_for()
    screen.link("Guide").click()
    screen.at_step(1)


def test_a_finger_drags_on_a_phone(visit):
    screen = visit("lesson=binary&step=99", width=390, height=800, has_touch=True, is_mobile=True)
    page = screen.page
    assert "There is no step '99'" in screen.text("notice")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.locator(".dragged").scroll_into_view_if_needed()
    box, device = page.locator(".dragged").bounding_box(), page.context.new_cdp_session(page)

    def touch(kind, *across):
        points = [{"x": x, "y": box["y"] + box["height"] / 2} for x in across]
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch("touchStart", 200)
    for x in (100, 300):
        assert screen.changes(partial(touch, "touchMove", x))
    touch("touchEnd")
    screen.button("Next").tap()
    page.wait_for_url(re.compile("step=2"), timeout=PATIENCE)
