import asyncio
import json
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest
import segno

import explorer as ex
from explorer.classroom import network, web
from explorer.cli import main
from tests.browser.driving import PANEL_SERVE, running

# From the ranges that are kept for documentation.
INTERFACES = {
    "lo": "127.0.0.1",
    "docker0": "198.51.100.1",
    "eth0": "203.0.113.9",
    "eth1": "169.254.3.4",
    "wlan0": "192.0.2.7",
}


@pytest.fixture
def interfaces(monkeypatch):
    """A machine whose eth0 is down, and which may look up no name and open no connection."""
    listed = dict(INTERFACES)

    def entries(address):
        families = {socket.AF_INET: address, socket.AF_INET6: "2001:db8::1"}
        return [SimpleNamespace(family=family, address=text) for family, text in families.items()]

    machine = SimpleNamespace(
        net_if_addrs=lambda: {name: entries(address) for name, address in listed.items()},
        net_if_stats=lambda: {name: SimpleNamespace(isup=name != "eth0") for name in listed},
    )
    monkeypatch.setattr(network, "psutil", machine)
    monkeypatch.setattr(network, "socket", SimpleNamespace(AF_INET=socket.AF_INET))
    return listed


@pytest.fixture
def serve(interfaces, monkeypatch, capsys):
    def run(*flags):
        calls = []
        server = SimpleNamespace(serve=lambda **options: calls.append(options))
        monkeypatch.setitem(sys.modules, "explorer.stage.server", server)
        assert main(["serve", *flags]) == 0
        return calls[0]["address"], calls[0]["origins"], capsys.readouterr().out

    return run


def test_class_prints_the_addresses_and_allows_their_origins(serve, interfaces):
    address, origins, out = serve("--class", "--prefix=/econ/", "--allow-websocket-origin=a")
    assert (address, origins) == ("0.0.0.0", ["a", "192.0.2.7:5006", "198.51.100.1:5006"])
    assert [line.split()[-1] for line in out.splitlines()] == [
        "http://localhost:5006/econ/app?class",
        "http://192.0.2.7:5006/econ/app?join",
        "http://198.51.100.1:5006/econ/app?join",
    ]
    assert serve("--class", "--address=192.0.2.7")[:2] == ("192.0.2.7", ["192.0.2.7:5006"])
    assert serve() == ("localhost", [], "")
    interfaces.clear()
    assert "No phone can join" in serve("--class")[2]


@pytest.fixture
def desk(monkeypatch, tmp_path):
    monkeypatch.setenv("EXPLORER_ROOMS", str(tmp_path / "rooms.sqlite"))

    def ask(page, body, listening=None):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        with ThreadPoolExecutor(1) as thread:  # Playwright may have a loop running on this one
            return thread.submit(asyncio.run, web.Desk(listening, 5006).do(page, body)).result()

    return ask


@pytest.mark.parametrize(
    ("listening", "own", "link", "is_local"),
    [
        (None, "http://localhost:5006/app?class", "http://192.0.2.7:5006/app?join", False),
        ("localhost", "http://localhost:5006/app", "http://localhost:5006/app?join", True),
        ("localhost", "https://example.edu/x/app", "https://example.edu/x/app?join", False),
    ],
)
def test_the_invitation_names_an_address_for_phones(
    desk, interfaces, monkeypatch, listening, own, link, is_local
):
    monkeypatch.setattr(web, "_analysis", lambda: SimpleNamespace(warm=list))
    key = desk("host", {"action": "create"})["key"]
    found = desk("host", {"action": "invite", "key": key, "address": own}, listening)
    assert (found["links"][0], found["is_local"]) == (link, is_local)
    assert found["pictures"][0] == segno.make_qr(f"{link}={key[:4]}").svg_data_uri(light="white")


@pytest.mark.parametrize(
    ("page", "body", "words"),
    [
        *[("phone", body, "did not understand") for body in (b"", b"[]", b"\xff", b"[" * 3000)],
        ("phone", {"action": "create"}, "did not understand"),
        ("host", {"action": "record", "key": ""}, "did not understand"),
        ("phone", {"action": "join", "code": "KXQT"}, "did not understand"),
        ("phone", {"action": "join", "code": "KXQT", "token": 5}, "no valid token"),
        ("phone", {"action": "join", "code": "\ud800'", "token": "a" * 32}, "no room"),
        ("phone", {"action": "wait", "code": [], "token": {}, "phase": "x"}, "no room"),
        ("host", {"action": "create", "delta1": 2}, "δ₁ = 2 is out of range"),
        ("host", {"action": "create", "beta": float("nan")}, "not a finite number"),
    ],
)
def test_bad_requests_get_a_message(desk, page, body, words):
    with pytest.raises(ex.InputError, match=words):
        desk(page, body)


def request(server, page, method="GET", **values):
    """On a new connection, so that any process may take it."""
    connection = HTTPConnection("127.0.0.1", server.port, timeout=30)
    body = json.dumps(values) if values else None
    connection.request(method, f"/econ/app?{page}", body, {"Content-Type": "application/json"})
    with connection.getresponse() as reply:
        return reply.status, reply.read().decode()


def ask(server, page, action, **values):
    for _ in range(50):
        status, text = request(server, page, "POST", action=action, **values)
        if status == 200:
            return json.loads(text)
        assert request(server, page)[1] == web.page({"join": "phone", "class": "host"}[page])
    raise TimeoutError(action)


@pytest.mark.smoke
@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows one process")
def test_two_processes_under_a_prefix_share_a_room():
    command = *PANEL_SERVE, "--address=127.0.0.1", "--num-procs=2", "--prefix=econ"
    with running(command) as server, ThreadPoolExecutor(20) as phones:
        key = ask(server, "class", "create")["key"]
        seats = [{"code": key[:4], "token": f"{index:032}"} for index in range(20)]
        list(phones.map(lambda seat: ask(server, "join", "join", **seat), seats))

        def play(seat):
            assert ask(server, "join", "wait", phase=0, **seat)["round"] == 1
            return ask(server, "join", "move", round=1, enters=True, **seat)["enters"]

        moves = phones.map(play, seats)
        ask(server, "class", "open", key=key, round=1)
        assert list(moves) == [1] * 20
        assert ask(server, "class", "close", key=key, round=1)["markets"] == [10, 0]
        assert server.errors == []
