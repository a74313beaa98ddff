"""In Chromium: from a slider to the repaint, and from the command to the first plot."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.timing import Row
from tests.browser.driving import QUIET, Screen, chromium_path, running

SERVE = (sys.executable, "-m", "explorer", "serve")
BARE = (sys.executable, "-m", "bokeh", "serve", str(Path(__file__).with_name("_bare_page.py")))
ROUNDS, MOVES = 4, 12

_PLOTS = """[...Bokeh.index.all_views()].filter((v) => v.model.type == "Plot")"""
_REPAINT = f"""async (value) => {{
  const plots = {_PLOTS}
  const slider = [...Bokeh.index.all_views()].find((v) => v.model.type == "Slider").model
  const truth = plots.flatMap((p) => p.model.renderers).find((r) => r.name == "truth").data_source
  // The coverage plot follows later, and the bare page leaves it alone.
  const quick = plots.filter((plot) => !plot.model.title.text.startsWith("4"))
  const arrived = new Promise((done) => truth.properties.data.change.connect(done))
  const began = performance.now()
  slider.value = value
  await arrived
  // Not `plot.ready`, which never resolves once Bokeh has dropped a throttled paint.
  do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
  while (quick.some((plot) => plot._invalidate_all || plot._invalidated_painters.size))
  return (performance.now() - began) / 1000
}}"""
_HAS_PLOT = f"""() => window.Bokeh && {_PLOTS}.some(
  (p) => p.model.renderers.some((r) => r.name == "truth" && r.data_source.get_length()))"""


def run():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        with tempfile.TemporaryDirectory() as cache:
            message, plot = _start(browser, cache)
            yield Row("Very first start: command to message", message)
            yield Row("… to first plot", plot, limit=20)
            yield Row("Later start: command to first plot", _start(browser, cache)[1], limit=5)
        yield _repaint(browser)


def _start(browser, cache):
    page, began = browser.new_page(), time.perf_counter()
    with running(SERVE, NUMBA_CACHE_DIR=cache, PYTHONDONTWRITEBYTECODE="") as server:
        page.goto(f"{server.url}?lesson=binary", wait_until="commit")
        page.locator(".waiting, .sentence").first.wait_for()
        shown = time.perf_counter() - began
        page.wait_for_function(_HAS_PLOT, polling=50, timeout=90_000)
        plotted = time.perf_counter() - began
        page.get_by_text("92%").first.wait_for(timeout=90_000)  # let the rest compile
        page.close()
    return shown, plotted


def _repaint(browser):
    with running(SERVE) as ours, running(BARE) as bare:
        pages = Screen(browser).open(f"{ours.url}?lesson=binary").page, Screen(browser).page
        pages[1].goto(f"http://localhost:{bare.port}/_bare_page")
        pages[1].wait_for_function(_HAS_PLOT)
        times = [], []
        for _ in range(ROUNDS):
            for page, own in zip(pages, times, strict=True):
                for move in range(MOVES):
                    page.wait_for_timeout(500)
                    own.append(page.evaluate(_REPAINT, round(0.25 + move / 100, 2)))
    return Row(
        "Slider to repaint, against bare Bokeh", *map(median, times), speedup=round(1 / 1.3, 3)
    )
