"""Screenshots at a projector's size and a phone's, from one server and one browser.

python -m tests.browser.shots FOLDER binary:1,5 entry:all entry "?lesson=theory&n=50"

A bare key is a playground. A step with a prediction is also saved after its first choice.
"""

import re
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from explorer.lessons.course import COURSE
from tests.browser.driving import QUIET, Screen, chromium_path, running

SIZES = {"phone": (390, 844), "wide": (1366, 768)}


def save(screen, stem):
    for name, (width, height) in SIZES.items():
        screen.page.set_viewport_size({"width": width, "height": height})
        screen.page.wait_for_timeout(350)
        screen.page.screenshot(path=f"{stem}-{name}.png", full_page=name == "phone")
    print(f"{stem}-{{wide,phone}}.png", flush=True)


def shoot(screen, url, folder, target):
    key, _, wanted = target.partition(":")
    if not wanted:
        screen.open(url + (target if target.startswith("?") else f"?lesson={key}"))
        save(screen, folder / re.sub(r"\W+", "-", target).strip("-"))
        return
    steps = COURSE[key].steps
    numbers = range(1, len(steps) + 1) if wanted == "all" else list(map(int, wanted.split(",")))
    screen.open(f"{url}?lesson={key}&step={numbers[0]}")
    for number in numbers:
        screen.page.get_by_role("button", name=f"Step {number}", exact=True).click()
        screen.at_step(number)
        save(screen, folder / f"{key}-{number}")
        if steps[number - 1].choices:
            screen.page.locator(".choice button").first.click()
            screen.page.locator(".answer [role=status]").wait_for()
            screen.settle()
            save(screen, folder / f"{key}-{number}-chosen")


def main(folder, *targets):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with sync_playwright() as playwright, running() as server:
        screen = Screen(playwright.chromium.launch(executable_path=chromium_path(), args=QUIET))
        for target in targets:
            shoot(screen, server.url, Path(folder), target)
        if faults := screen.faults + server.errors:
            sys.exit("\n".join([*faults, server.log[-3000:]]))


if __name__ == "__main__":
    main(*sys.argv[1:])
