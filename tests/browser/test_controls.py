"""Every lesson, as a student would meet it."""

from functools import partial

import pytest

from explorer.lessons.course import COURSE

PLOTS = """() => [...Bokeh.index.all_views()]
  .filter((view) => view.model.tags?.some((tag) => `${tag}`.startsWith("plot:")))
  .map((view) => {
    const {left, right, bottom} = view.el.getBoundingClientRect()
    const filled = (column) => [...column].flat().length > 0
    const drawn = view.model.renderers.some((r) => Object.values(r.data_source.data).some(filled))
    return {left, right, bottom, drawn, height: view.frame.bbox.height, name: view.el.ariaLabel}
  })"""


def nudges(screen):
    """For each control in sight, a change by keyboard and the way back."""
    page = screen.page
    for handle in page.get_by_role("slider").all():
        name = handle.get_attribute("aria-label")
        at_top = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
        keys = ("PageDown", "PageUp") if at_top else ("PageUp", "PageDown")
        yield name, *(partial(screen.slider(name).first.press, key) for key in keys)
    for menu in page.locator("select:visible").all():
        at, count = menu.evaluate("menu => [menu.selectedIndex, menu.length]")
        keys = ("ArrowUp", "ArrowDown") if at == count - 1 else ("ArrowDown", "ArrowUp")
        name = menu.evaluate("menu => menu.labels[0]?.innerText")
        yield name, *(partial(page.get_by_label(name, exact=True).press, key) for key in keys)
    for box in page.get_by_role("checkbox").all():
        name = box.get_attribute("aria-label")
        yield name, *[partial(page.get_by_role("checkbox", name=name).press, "Space")] * 2


@pytest.mark.parametrize("key", COURSE)
def test_every_control_has_a_label_and_moves_the_screen(visit, key):
    screen = visit(f"lesson={key}")
    plots = screen.page.evaluate(PLOTS)
    assert plots
    for plot in plots:
        assert plot["drawn"] and plot["name"], plot
        assert plot["bottom"] <= 768 and plot["right"] <= 1366, plot
        assert plot["height"] > 120, plot
    assert screen.text("sentence")
    assert not screen.text("notice")

    screen.button("More settings").press("Enter")
    screen.page.get_by_role("checkbox", name="Projector").wait_for()
    screen.page.wait_for_timeout(400)
    controls = list(nudges(screen))
    assert len(controls) >= 3
    idle = []
    for name, there, back in controls:
        assert name, "a control has no label"
        # This one chooses whose test is spelled out beneath the plots.
        look = partial(screen.text, "formula") if name.startswith("Method for clicks") else None
        if not screen.changes(there, look):
            idle.append(name)
        back()
        screen.settle()
    assert idle == []
    if screen.button("Draw again").count():
        assert screen.changes(partial(screen.button("Draw again").press, "Enter"))


@pytest.mark.parametrize("key", ["binary", "identification", "data"])
def test_a_phone_shows_a_plot_and_scrolls_one_way(visit, key):
    screen = visit(f"lesson={key}", width=390, height=800, has_touch=True, is_mobile=True)
    first = screen.page.evaluate(PLOTS)[0]
    assert first["height"] > 120
    assert screen.page.evaluate("document.documentElement.scrollWidth") <= 390
    control = screen.page.get_by_role("slider").first
    control.scroll_into_view_if_needed()
    assert 0 < screen.page.evaluate(PLOTS)[0]["bottom"] <= 800  # in sight beside the control
