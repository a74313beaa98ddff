"""`python -m assets.record` records the README's animation from the real app."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driving import QUIET, Screen, chromium_path, running

SIZE = (1024, 576)
GLIDE, REST = 130, 1500  # milliseconds a frame


def record(screen, url):
    """Yields each frame with its duration."""

    def frame(duration):
        screen.settle()
        picture = Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")
        return picture.resize(SIZE, Image.Resampling.LANCZOS), duration

    def drag(name, *shifts):
        box, mouse = screen.slider(name).first.bounding_box(), screen.page.mouse
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        mouse.move(x, y)
        mouse.down()
        for shift in shifts:
            mouse.move(x + shift, y)
            yield frame(GLIDE)
        mouse.up()
        yield frame(REST // 2)

    screen.open(f"{url}?lesson=binary")
    yield frame(REST)
    yield from drag("θ₁", *range(-8, -60, -8))
    yield from drag("n, markets", *range(15, 135, 15))
    screen.open(f"{url}?lesson=entry")
    yield frame(REST)
    yield from drag("δ₁", *range(6, 30, 6))
    yield from drag("n, markets", *range(-12, -75, -12))


def main():
    with sync_playwright() as playwright, running() as server:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        pictures, durations = zip(*record(Screen(browser), server.url), strict=True)
    # One palette for all frames, so that only what moves is stored.
    both = Image.new("RGB", (SIZE[0], 2 * SIZE[1]))
    both.paste(pictures[0])
    both.paste(pictures[-1], (0, SIZE[1]))
    palette = both.quantize(255, Image.Quantize.FASTOCTREE)  # keeps the colours of thin lines
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    path = Path(__file__).with_name("tour.gif")
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    main()
