import os

import pytest

from tests.browser.driving import QUIET, Screen, chromium_path, running


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    if not chromium_path():
        # CI installs Chromium, so there its absence is a fault.
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Chromium is not on PATH; install it, or set CHROMIUM to the browser's path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


@pytest.fixture(scope="session")
def server(browser):
    # Under this threading layer, two threads in a parallel kernel would abort the process.
    with running(NUMBA_THREADING_LAYER="workqueue") as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Opens the app with a query, as one more visitor. Afterwards nothing may have gone wrong."""
    screens, seen = [], len(server.errors)

    def open_app(query="", **options):
        screens.append(Screen(browser, **options))
        return screens[-1].open(f"{server.url}?{query}")

    yield open_app
    for screen in screens:
        screen.page.close()
    assert [fault for screen in screens for fault in screen.faults] == []
    assert server.errors[seen:] == []
