"""In Chromium: from a slider to the repaint, and from the command to the first plot."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.timing import Row
from explorer.lessons.course import COURSE
from tests.browser.driving import QUIET, Screen, chromium_path, running

SERVE = (sys.executable, "-m", "explorer", "serve")
BARE = (sys.executable, "-m", "bokeh", "serve", str(Path(__file__).with_name("_bare_page.py")))
ROUNDS, MOVES = 4, 12
WARMING = 900  # seconds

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
  (p) => p.model.renderers.some((r) => r.data_source.get_length()))"""


def run():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        with tempfile.TemporaryDirectory() as cache:
            for start in ("Very first start", "Later start"):
                yield from _start(browser, cache, start)
        yield _repaint(browser)


def _start(browser, cache, name):
    page, began = browser.new_page(), time.perf_counter()
    environment = {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": "", "EXPLORER_WARM": "1"}
    with running(SERVE, **environment) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function(_HAS_PLOT, polling=50, timeout=90_000)
        yield Row(f"{name}: command to first step", time.perf_counter() - began, limit=5)
        while not list(Path(cache).rglob("presets.warm")) or "are ready" not in server.log:
            assert time.perf_counter() < began + WARMING, "the server did not get ready"
            time.sleep(0.2)
        yield Row("… to all lessons ready", time.perf_counter() - began)
        times = {}
        for link in (f"?lesson={key}{step}" for key in COURSE for step in ("", "&step=1")):
            began = time.perf_counter()
            page.goto(server.url + link, wait_until="commit")
            page.wait_for_function(_HAS_PLOT, polling=50)
            times[link] = time.perf_counter() - began
        slowest = max(times, key=times.get)
        yield Row(f"… then the slowest lesson to open, `{slowest}`", times[slowest], limit=2)
        page.close()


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
