import json
import re
import time
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from explorer.stage.page import ADDRESS_DELAY
from tests.browser.driving import PATIENCE, Screen


@pytest.mark.smoke
def test_the_first_playground(visit):
    screen = visit("lesson=binary")
    assert screen.page.evaluate("missingInternals") == []
    sentence = screen.text("sentence")
    assert re.search(r"95\.9\s±\s0\.3%.*92\.4\s±\s0\.4% \(moment selection\) and 92\.4", sentence)


def test_the_opening_plot_moves_by_itself(browser, server):
    page = browser.new_page()
    page.goto(f"{server.url}?lesson=binary")
    runner = page.locator(".runner")
    places = runner.evaluate(
        """async (dot) => {
          const first = dot.offsetLeft
          dot.getAnimations()[0].currentTime += 1000
          return [first, dot.offsetLeft]
        }""",
        timeout=PATIENCE,
    )
    assert places[1] > places[0]
    page.close()


@pytest.mark.smoke
def test_plots_follow_a_drag_before_it_ends(visit):
    screen = visit("lesson=binary")
    mouse, box = screen.page.mouse, screen.slider("θ₁").bounding_box()
    mouse.move(box["x"] + 5, box["y"] + 5)
    mouse.down()
    for shift in (-40, 60, 120):
        assert screen.changes(partial(mouse.move, box["x"] + shift, box["y"] + 5, steps=8))
    mouse.up()
    screen.settle()
    low, high = (float(screen.slider(name).get_attribute("aria-valuenow")) for name in ("θ₁", "θ₂"))
    assert low == high > 0.6  # θ₁ pushed θ₂ along
    assert not screen.text("notice")


@pytest.mark.parametrize(
    ("lesson", "panel", "point", "event"),
    [
        ("binary", "region", (0.7, 0.9), r"\{1\}"),
        ("entry", "region", (-0.2, -0.2), r"\{\(1, 1\)\}"),
        ("theory", "region", (0.1, 0.2), r"\{0\}"),
    ],
)
def test_a_click_tests_that_point_and_a_hundred_draws_are_counted(
    visit, lesson, panel, point, event
):
    screen = visit(f"lesson={lesson}")
    where = screen.where(panel, *point)
    assert screen.changes(partial(screen.page.mouse.click, *where))
    screen.settle()
    assert re.search(f"clicked θ.*critical value.*outside.*{event}", screen.text("formula"))
    assert screen.changes(screen.button("Draw 100").click)
    screen.settle()
    assert 88 <= int(re.search(r"(\d+) of 100 regions", screen.text("sentence"))[1]) <= 100


def test_the_address_reproduces_the_screen(visit):
    screen = visit("lesson=entry&n=300")
    screen.slider("δ₁").press("PageUp")
    screen.button("Draw again").click()
    screen.page.wait_for_url(re.compile("seed=1"))
    screen.settle()
    twin = visit(screen.page.url.partition("?")[2])
    assert "n=300" in twin.page.url
    assert (twin.text("sentence"), twin.text("formula")) == (
        screen.text("sentence"),
        screen.text("formula"),
    )


def test_a_bad_value_falls_back_alone_and_stays_text(visit):
    screen = visit("n=1e12&theta1=<b>x</b>&theta2=0.8")
    notice = screen.text("notice")
    assert "between 10 and 1,000,000" in notice
    assert "<b>x</b>" in notice
    assert "true θ = (0.4, 0.8)" in screen.text("formula")


def test_a_preset_sets_the_controls_and_says_what_to_see(visit):
    screen = visit("lesson=binary")
    assert screen.changes(screen.button("Jovanovic").click)
    screen.settle()
    assert "never the only equilibrium" in screen.text("advice")
    assert not screen.page.get_by_role("slider", name="θ₁").count()
    assert screen.changes(screen.button("Draw again").click, partial(screen.text, "advice"))
    assert not screen.text("advice")


def test_a_plot_of_older_settings_fades_until_its_successor_comes(visit):
    screen = visit("lesson=airline")
    faded = screen.page.locator(".panel.stale")
    assert not faded.count()
    screen.slider("α").press("Home")
    screen.button("Stop").click()
    projections = screen.page.get_by_role("img", name="Projections")
    expect(projections).to_have_css("opacity", "0.25", timeout=PATIENCE)
    screen.button("A slice is not a projection").click()
    expect(faded).to_have_count(0, timeout=PATIENCE)


@pytest.mark.smoke
def test_a_slider_ends_in_step_when_its_move_crosses_the_servers(browser, server):
    screen, held = Screen(browser), None

    def connect(socket):
        def pass_on(message):
            socket.send(message) if held is None else held.append(partial(socket.send, message))

        socket.connect_to_server().on_message(pass_on)

    screen.page.route_web_socket(re.compile("/ws"), connect)
    screen.open(f"{server.url}?theta1=0.6")
    held = []
    screen.slider("θ₁").press("ArrowRight")  # pushes θ₂ to 0.61, but the news is held up
    while not any("0.61" in str(send.args) for send in held):
        screen.page.wait_for_timeout(20)
    screen.slider("θ₂").press("End")
    while held:
        held.pop(0)()
    held = None
    expect(screen.page.locator(".formula")).to_contain_text("θ = (0.61, 1)", timeout=PATIENCE)
    expect(screen.slider("θ₂")).to_have_attribute("aria-valuenow", "1.0", timeout=PATIENCE)
    screen.page.close()


@pytest.mark.smoke
def test_the_address_is_rewritten_a_few_times_a_second_at_most(visit):
    screen = visit("lesson=binary")
    screen.page.evaluate(
        """() => {
          const replace = history.replaceState.bind(history)
          window.rewrites = 0
          history.replaceState = (...parts) => (rewrites++, replace(...parts))
        }"""
    )
    began = time.monotonic()
    for _ in range(12):
        screen.slider("θ₁").press("ArrowLeft", delay=30)
    screen.page.wait_for_url(re.compile("theta1=0.28"))
    assert screen.page.evaluate("rewrites") <= (time.monotonic() - began) / ADDRESS_DELAY


def test_exports_and_scenarios(visit, tmp_path):
    screen = visit("n=400&seed=7")
    page, sentence = screen.page, screen.text("sentence")
    screen.button("Save, share and export").click()

    def save(label):
        with page.expect_download() as started:
            screen.button(label).click()
        return Path(started.value.path()).read_bytes()

    assert "Robust coverage,0.9" in save("Save numbers").decode("utf-8-sig")
    drawing = ElementTree.fromstring(save("Save plot (SVG)"))
    assert "What the model predicts" in "".join(drawing.itertext())
    assert len(drawing.findall(".//{*}path")) > 10 and not drawing.findall(".//{*}image")
    picture = save("Save plot (PNG)")
    assert picture.startswith(b"\x89PNG") and len(picture) > 5000
    screen.button("Show the Python").click()
    page.get_by_text("seed=7").wait_for()
    saved = tmp_path / "mine.json"
    saved.write_bytes(save("Save scenario"))
    assert json.loads(saved.read_text())["settings"]["n"] == 400

    elsewhere = visit("lesson=theory")
    elsewhere.button("Save, share and export").click()
    elsewhere.page.locator("input.filepond--browser").set_input_files(saved)
    elsewhere.page.wait_for_url(re.compile("lesson=binary"))
    elsewhere.button("Jovanovic").wait_for()
    elsewhere.settle()
    assert elsewhere.text("sentence") == sentence


def test_an_axis_forgets_the_names_that_it_showed(visit):
    labels = """() => {
      const views = [...Bokeh.index.all_views()]
      const plot = views.find((view) => view.model.tags?.includes("plot:region"))
      const axis = views.find((view) => view.model === plot.model.left[0])
      return axis.compute_labels(axis.tick_coords.major[1]).items.map((label) => label.text).join()
    }"""
    plane = visit("lesson=data&method=robust").page.evaluate(labels)
    screen = visit("lesson=data&method=robust&fix=rho%3D0")
    assert "delta1" in screen.page.evaluate(labels)
    assert screen.changes(screen.button("Why two sides?").click)
    screen.settle()
    assert screen.page.evaluate(labels) == plane
