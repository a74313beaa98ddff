"""A whole class in Chromium: a projector and some phones."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE, Screen, running

expect.set_options(timeout=PATIENCE / 2)


@pytest.fixture
def device(browser):
    """Opens a page in a browser of its own. Only a server that is down may cause errors."""
    screens = []

    def open_page(url, **options):
        size = {"width": 390, "height": 664} if "?join" in url else {}
        screens.append(Screen(browser, **size, **options))
        screens[-1].page.goto(url)
        return screens[-1].page

    yield open_page
    for screen in screens:
        screen.page.close()
    faults = [fault for screen in screens for fault in screen.faults]
    assert [fault for fault in faults if not re.search("net::ERR_|status of 405", fault)] == []


def press(page, name):
    page.get_by_role("button", name=name).click()


def shows(page, words):
    expect(page.locator("body")).to_contain_text(words, use_inner_text=True)


def move(phone, name):
    press(phone, name)
    shows(phone, "Saved: you")


def exported(host):
    host.locator("#room").click()
    with host.expect_download() as download:
        press(host, "Export all markets")
    return download.value.suggested_filename, pd.read_csv(download.value.path())


def test_a_game_with_a_restart_in_the_middle(device, tmp_path):
    rooms = str(tmp_path / "rooms.sqlite")
    with running(EXPLORER_ROOMS=rooms) as server:
        host = device(f"{server.url}?class")
        host.get_by_text("Set θ yourself").click()
        host.get_by_label("δ₁").fill("-2.125")
        host.get_by_label("δ₂").fill("-1.875")
        press(host, "Open a room")
        shows(host, "0 students joined")
        code = host.locator("#code").inner_text()
        phones = [device(f"{server.url}?join={code}") for _ in range(2)]
        phones.append(device(f"{server.url}?join"))
        phones[2].get_by_label("Room code").fill("<b>a</b>")
        press(phones[2], "Join")
        shows(phones[2], "There is no room “<B>A</B>”")
        phones[2].get_by_label("Room code").fill(code.lower())
        press(phones[2], "Join")
        shows(host, "3 students joined")
        press(host, "Open round 1: no hint")
        move(phones[0], "Enter")
        phones.append(device(f"{server.url}?join={code}"))  # a latecomer
        move(phones[3], "Enter")
        phones[0].reload()
        shows(phones[0], "Saved: you enter")
        shows(host, "2 of 4 students moved")
        assert server.errors == []

    press(phones[1], "Enter")  # the server has been killed
    shows(phones[1], "No connection")
    with running(port=server.port, EXPLORER_ROOMS=rooms) as server:
        shows(phones[1], "Saved: you enter")
        move(phones[2], "Enter")
        shows(host, "4 of 4 students moved")
        press(host, "Close round 1")
        for phone in phones:
            shows(phone, "You entered. Your rival entered.")
        press(host, "Open round 2: with a hint")
        for phone in phones:
            shows(phone, "is the favourite")
            move(phone, "Enter" if "Firm 1" in phone.locator("#role").inner_text() else "Stay out")
        press(host, "Close round 2")
        press(host, "What they reveal")
        shows(host, "Firm 1 the favourite: 2 markets")
        key = host.evaluate("localStorage.getItem('entry-game keys')")
        assert key[5:] not in host.content() + host.url and "2.125" not in host.inner_text("body")
        press(host, "Reveal the true θ")
        shows(host, "True θ = (−2.125, −1.875)")
        name, markets = exported(host)
        assert name == f"class-{code}.csv" and set(markets.players) == {"students"}
        assert markets[["firm1", "firm2"]].values.tolist() == [[1, 1]] * 2 + [[1, 0]] * 2

        phones[3].goto(f"{server.url}?class={code}")
        shows(phones[3], "does not hold that room’s host key")
        phones[3].get_by_text("Take over a room").click()
        phones[3].get_by_label("Host key").fill(key)
        press(phones[3], "Take over")
        shows(phones[3], "Round 2 is closed")

        host.on("dialog", lambda dialog: dialog.accept())
        host.locator("#room").click()
        press(host, "Delete this room")
        shows(phones[0], f"There is no room “{code}”")
        assert server.errors == []


def test_a_rehearsal_names_its_bots_and_fits_the_projector(device, server):
    host = device(f"{server.url}?page=map")
    host.get_by_role("link", name="play the entry game").click()
    press(host, "Rehearse with bots")
    shows(host, "Only this machine can join")
    phone = device(f"{server.url}?join={host.locator('#code').inner_text()}")
    press(host, "Open round 1: no hint")
    move(phone, "Stay out")
    press(host, "Close round 1")
    shows(phone, "Your rival, a bot,")
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
    assert len(phone.content()) < 15_000
    phone.close()
    press(host, "Let the bots play")
    shows(host, "of 150 markets ended in no equilibrium")
    for name in "Play", "Your markets", "What they reveal", "dominated moves", "Reveal the true":
        press(host, name)
        shows(host, "Rehearsal: bots")
        assert host.evaluate("document.documentElement.scrollHeight") == 768
    shows(host, "holds the true θ")
    name, markets = exported(host)
    assert name.startswith("rehearsal-with-bots")
    assert markets.players.tolist() == ["student and bot", *["bots"] * 149]
