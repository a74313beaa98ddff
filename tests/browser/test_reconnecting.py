"""A page outlives its connection, and its server."""

import re
from contextlib import closing

import pytest

from tests.browser.driving import Screen, running
from tests.browser.proxy import Proxy
from tests.browser.test_uploads import drop, reads

FILE = b"north,south\n" + b"1,0\n0,1\n0,0\n" * 37


@pytest.fixture
def screen(browser):
    opened = Screen(browser)
    yield opened
    opened.page.close()
    expected = re.compile("net::ERR|not connected so cannot send")
    assert [fault for fault in opened.faults if not expected.search(fault)] == []


def follow(page, link):
    """In one go, or the page's own rewriting of its address could come between."""
    page.evaluate(
        "(link) => { history.pushState(null, '', link); dispatchEvent(new Event('popstate')) }",
        link,
    )


def says(page, words, seconds=60):
    page.locator("#lifeline", has_text=words).wait_for(timeout=1000 * seconds)


def test_a_visit_outlives_a_cut_a_silence_and_a_restart(screen):
    page = screen.page
    with closing(Proxy()) as proxy:
        origin = {"BOKEH_ALLOW_WS_ORIGIN": f"localhost:{proxy.port}"}
        with running(**origin) as server:
            proxy.target = server.port
            screen.open(f"http://localhost:{proxy.port}/app?lesson=data&alpha=0.1")
            drop(page, "mine.csv", FILE)
            reads(page, "sentence", "111 observations")
            follow(page, "?lesson=binary&step=3")
            screen.at_step(3)
            page.locator(".choice button").first.click()
            page.locator(".answer [role=status]").wait_for()
            screen.settle()
            answer = screen.text("answer")

            proxy.cut()
            says(page, "Reconnecting", seconds=5)
            proxy.is_up = True
            says(page, "Connected again.")
            screen.at_step(3)
            assert screen.text("answer") == answer
            follow(page, "?lesson=data")
            reads(page, "sentence", "111 observations")
            page.wait_for_url("**source=file**alpha=0.1**")

            proxy.mute()
            says(page, "Reconnecting", seconds=10)
            says(page, "Connected again.")
            reads(page, "sentence", "111 observations")
            assert not page.get_by_text("choose it again").count()
            assert server.errors == [] and "Failed sending" not in server.log
            link = page.url

        says(page, "Reconnecting", seconds=5)
        with running(port=server.port, **origin) as server:
            says(page, "Your file is not on the server: choose it again.")
            assert page.url == link
            drop(page, "mine.csv", FILE)
            reads(page, "sentence", "111 observations")
            assert server.errors == []
