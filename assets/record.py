"""`python -m assets.record` renews the README's recording and the manual's pictures, from the app.

Name some to renew only those, as in `python -m assets.record tour map`.
"""

import io
import sys

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driving import QUIET, ROOT, Screen, chromium_path, running

# Each picture's link, and the buttons to press there.
PICTURES = {
    "map": ("page=map",),
    "guide": ("lesson=binary&step=6", "Play perfectly"),
    "playground": ("lesson=binary",),
    "floor": ("lesson=theory&step=2",),
    "region": ("lesson=entry&step=5",),
    "own-data": ("lesson=data",),
    "counterfactual": ("lesson=data&source=towns&tie=gamma*_growth,delta*&event=1&without=2",),
    "identification": ("lesson=identification&step=5",),
    "intervals": ("lesson=intervals&step=3", "times"),
    "transport": ("lesson=transport&step=4",),
    "pricing": ("lesson=transport&step=7",),
    "dilation": ("lesson=dilation&step=5",),
    "priors": ("lesson=priors&step=5",),
    "classroom": ("class", "Rehearse with bots", "Let the bots play", "Your markets"),
}
GLIDE, GLANCE, READ = 70, 700, 2400  # milliseconds a frame
POINTER = """() => {
  const ring = document.body.appendChild(document.createElement("div"))
  ring.style = `position: fixed; top: -99px; z-index: 9999; pointer-events: none; width: 30px;
    height: 30px; margin: -18px; border: 3px solid #d55e00; border-radius: 50%`
  const follow = (event) => Object.assign(ring.style, {left: event.x + "px", top: event.y + "px"})
  addEventListener("pointermove", follow, true)
}"""


def snapshot(screen):
    return Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")


def reduced(frames):
    """With one palette for all, so that a recording stores only what moves."""
    sheet = Image.fromarray(np.vstack(frames[::3]))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)  # keeps thin lines' colours
    return [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]


def tour(screen):
    """The first guide, up to its surprise. Yields each frame with its duration."""
    page = screen.page

    def frame(duration):
        screen.settle()
        return snapshot(screen), duration

    def press(name, duration=READ, step=None):
        screen.button(name).hover()
        yield frame(GLANCE // 2)
        screen.button(name).click()
        if step:
            screen.at_step(step)
        yield frame(duration)

    page.evaluate(POINTER)
    page.mouse.move(*screen.where("town", 0.2, 0.2))
    yield frame(READ)
    page.mouse.down()
    for cost in 0.26, 0.32, 0.38, 0.44, 0.5:
        page.mouse.move(*screen.where("town", cost, 0.2))
        yield frame(READ if cost == 0.5 else GLIDE)
    page.mouse.up()
    yield from press("Next", step=2)
    yield from press("All adopt", 2 * GLANCE)
    yield from press("Step 4", 2 * GLANCE, step=4)
    yield from press("Draw 1,000")
    yield from press("Next", 2 * READ, step=5)
    yield from press("more often than it promises", 2 * READ)


def record_tour(browser, url):
    screen = Screen(browser, 1200, 675).open(f"{url}?lesson=binary&step=1")
    pictures, durations = zip(*tour(screen), strict=True)
    first, *rest = reduced(pictures)
    path = ROOT / "assets/tour.gif"
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
    return screen


def take_picture(browser, url, name):
    query, *buttons = PICTURES[name]
    is_lesson = query.startswith("lesson=")
    size = (1200, 675) if "step=" in query else (1366, 768)
    screen = Screen(browser, *size, device_scale_factor=1.25)
    (screen.open if is_lesson else screen.page.goto)(f"{url}?{query}")
    for button in buttons:
        screen.button(button).click()
    if is_lesson:
        screen.settle()
    else:
        screen.page.locator("main:visible").first.wait_for()
        screen.page.wait_for_timeout(2000)
    snapshot(screen).save(ROOT / f"docs/pictures/{name}.png", optimize=True)
    return screen


def main(names):
    with sync_playwright() as playwright, running() as server:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        for name in names or ["tour", *PICTURES]:
            place = browser, server.url
            screen = record_tour(*place) if name == "tour" else take_picture(*place, name)
            screen.page.close()
            if faults := screen.faults + server.errors:
                sys.exit("\n".join([name, *faults]))
            print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
