"""A server on loopback and a page in Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from signal import SIGKILL
from urllib.parse import urlsplit

ROOT = Path(__file__).parents[2]
PANEL_SERVE = [sys.executable, "-m", "panel", "serve", str(ROOT / "explorer" / "app.py")]
PATIENCE = 180_000  # milliseconds; a first visit may compile kernels, beside other checks
STILL = 280  # milliseconds; longer than the server waits before it tells of work
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]

# All that the plots and the panels among them show, as one number.
_PICTURE = """() => {
  let hash = 0
  const add = (value) => {
    if (value instanceof Object && "length" in value) for (const item of value) add(item)
    else for (const c of String(value)) hash = (hash * 31 + c.charCodeAt(0)) | 0
  }
  for (const {model} of Bokeh.index.all_views()) {
    if (model.tags?.some((tag) => `${tag}`.startsWith("plot:"))) {
      const {id, title, x_range, y_range} = model
      add([id, title.text, title.text_font_size, x_range.start, y_range.end])
      for (const renderer of model.renderers) add(Object.values(renderer.data_source.data))
    } else if (model.css_classes?.includes("panel")) add(model.text)
  }
  return hash
}"""
_WHERE = """([name, x, y]) => {
  const view = [...Bokeh.index.all_views()].find((v) => v.model.tags?.includes(`plot:${name}`))
  const {left, top} = view.el.getBoundingClientRect()
  return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)]
}"""
_SETTLE = f"""async ([still, patience]) => {{
  const picture = {_PICTURE}
  const isBusy = () => {{
    const views = [...Bokeh.index.all_views()]
    const text = (role) => views.find(({{model}}) => model.css_classes?.includes(role))?.model.text
    const words = text("sentence") && text("sentence") + (text("answer") ?? "")
    return !words || words.includes("…") || text("status")
  }}
  const began = performance.now()
  for (let last = null, since = began; performance.now() < began + patience; ) {{
    const now = isBusy() ? null : picture()
    if (now === null || now !== last) [last, since] = [now, performance.now()]
    else if (performance.now() - since >= still) return
    await new Promise((resolve) => setTimeout(resolve, 60))
  }}
  throw new Error("the lesson did not come to rest")
}}"""


def chromium_path():
    """The headless shell is the same engine without a window around it, at half the cost."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, process, port, log):
        self.process, self.port, self._log = process, port, log
        self.url = f"http://localhost:{port}/app"

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    @property
    def errors(self):
        """The exceptions logged."""
        return re.findall(r"(?m)^Traceback.*\n(?: .*\n)+(.*)", self.log)


@contextmanager
def running(command=(*PANEL_SERVE, "--address=127.0.0.1"), cwd=None, port=None, **environment):
    """Start `command --port N` and wait until it listens. Its rooms are not the user's."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as out:
        environment.setdefault("EXPLORER_ROOMS", str(Path(folder, "rooms.sqlite")))
        environment.setdefault("EXPLORER_WARM", "0")
        process = subprocess.Popen(
            [*command, f"--port={port}"],
            stdout=out,
            stderr=out,
            cwd=cwd,
            env=os.environ | {"BOKEH_ALLOW_WS_ORIGIN": f"localhost:{port}"} | environment,
            start_new_session=True,
        )
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            while not _listens(port):
                assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            yield Server(process, port, log)
        except Exception as error:
            error.add_note(f"The server's log ends:\n{log.read_text(errors='replace')[-3000:]}")
            raise
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, SIGKILL)
            process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Screen:
    """A page that records what should never happen: errors, and requests to other hosts."""

    def __init__(self, browser, width=1366, height=768, **options):
        options.setdefault("reduced_motion", "reduce")  # an animation takes a third of a core
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(PATIENCE)
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        self.page.route(lambda url: not _is_local(url), self._refuse)

    def _refuse(self, route):
        self.faults.append(f"request to {route.request.url}")
        route.abort()

    def open(self, url):
        self.page.goto(url)
        self.page.locator(".panel, main").first.wait_for(state="attached")
        if "?page=" not in url:
            self.settle()
        return self

    def at_step(self, number):
        self.page.get_by_text(f"Step {number} of").wait_for()
        self.settle()

    def where(self, panel, x, y):
        """The place on the page of a point of a plot."""
        return self.page.evaluate(_WHERE, [panel, x, y])

    def link(self, name):
        return self.page.get_by_role("link", name=name).locator("visible=true").first

    def picture(self):
        return self.page.evaluate(_PICTURE)

    def text(self, role):
        """Of the pane with this class: sentence, formula, notice, advice or code."""
        return " ".join(self.page.locator(f".{role} > div").all_text_contents())

    def settle(self):
        """Wait until no work is in sight and the plots have stood still for a moment."""
        self.page.evaluate(_SETTLE, [STILL, PATIENCE])

    def changes(self, action, look=None, seconds=30):
        """Whether the plots, or else what `look()` returns, change after `action()`."""
        look = look or self.picture
        before, deadline = look(), time.monotonic() + seconds
        action()
        while time.monotonic() < deadline:
            if look() != before:
                return True
            self.page.wait_for_timeout(40)
        return False

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def slider(self, name):
        handle = self.page.get_by_role("slider", name=name)
        handle.wait_for()
        return handle


def _is_local(url):
    return urlsplit(url).hostname in ("localhost", "127.0.0.1", None)
