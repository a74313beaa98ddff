"""The private names of Panel and Bokeh that we use are there, and we can do without them."""

import asyncio
import re
import sys
from html import unescape
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.events import Tap
from bokeh.models import LinearAxis, Plot
from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from bokeh.themes import Theme
from panel.io import document, reload

from explorer.plots import internals
from explorer.plots.chart import Axis, Chart, line
from explorer.plots.live import LiveChart

pytestmark = pytest.mark.smoke
BOKEHS_OWN = {  # as they are before any test has served a page
    (kind, name): getattr(kind, name)
    for kind, name in [
        (PropertyDescriptor, "_get_default"),
        (PropertyDescriptor, "has_unstable_default"),
        (HasProps, "properties_with_values"),
    ]
}


@pytest.fixture(params=["shortcut", "fallback"])
def either_way(request, monkeypatch):
    if request.param == "fallback":
        monkeypatch.setattr(internals, "has", lambda shortcut: False)


@pytest.mark.parametrize("shortcut", internals.NEEDS)
def test_the_names_are_there(shortcut):
    assert internals.has(shortcut), internals.NEEDS[shortcut]


def test_a_lost_name_is_noticed(monkeypatch):
    monkeypatch.setitem(internals.NEEDS, "lost", (pn.pane.HTML, "object _gone"))
    assert not internals.has("lost")


def test_a_figure_follows_frames_and_reports_clicks(either_way):
    clicks = []
    chart = Chart("", Axis(), Axis(), {"curve": line()})
    live = LiveChart(chart, lambda *at: clicks.append(at), tags=["plot:one"])
    root = pn.Column(live.pane).get_root()
    for y in (2, 3):
        live.push({"curve": ([0, 1], [1, y])})
    live.pane.css_classes = ["stale"]
    figure = root.select_one({"type": Plot})
    assert figure.renderers[0].data_source.data["y"] == [1, 3]
    assert "plot:one" in figure.tags and figure.css_classes == ["stale"]
    figure._trigger_event(Tap(figure, x=0.5, y=0.25))
    assert clicks == [(0.5, 0.25)]


def test_html_follows_its_text(either_way):
    pane = internals.html_pane("old")
    model = pane.get_root()
    pane.object = "<b>new</b>"
    assert unescape(model.text) == "<b>new</b>"


def test_a_slider_shows_its_texts(either_way):
    slider = internals.text_slider(label="n", end=1, value=0, texts=["10", "100"])
    model = slider.get_root()
    slider.value = 1
    slider.retext(["10", "123"])
    assert model.format.args["texts"][1] == "123" if model.show_value else model.title == "n: 123"


def test_a_page_knows_that_it_has_the_dropper(either_way):
    pn.extension("filedropper")
    assert internals.can_drop_files()


def drop(*chunks, most_bytes):
    received = []
    widget = internals.dropper(lambda *file: received.append(file), most_bytes)
    for at, chunk in enumerate(chunks, 1):
        data = {"name": "a.csv", "type": "text/csv", "chunk": at, "total_chunks": len(chunks)}
        event = SimpleNamespace(event_name="upload_event", data=data | {"data": chunk})
        widget._process_event(event)
    return received


def test_a_dropped_file_arrives_as_its_bytes(either_way):
    assert drop(b"\xce\xb8,b\r\n", b"1,0", most_bytes=99) == [("a.csv", b"\xce\xb8,b\r\n1,0")]


def test_the_server_stops_collecting_a_file_at_the_limit():
    assert [len(data) for _, data in drop(*[b"1,0\n0,1\n"] * 3, most_bytes=10)] == [11]


def test_sockets_are_told_not_to_delay():
    told = []
    session = ServerSession("id", Document(), io_loop=SimpleNamespace())
    ServerConnection(None, SimpleNamespace(set_nodelay=told.append), None, session)
    internals.send_without_delay(session)
    internals.send_without_delay(None)
    assert told == [True]


def test_remembered_defaults_leave_a_page_as_it_was(monkeypatch):
    def page():
        chart = Chart("", Axis(), Axis(), {"curve": line()})
        parts = LiveChart(chart).pane, pn.widgets.IntSlider(), internals.html_pane("words")
        document = Document(theme=Theme(json={"attrs": {"Axis": {"axis_line_width": 3}}}))
        document.add_root(pn.Column(*parts).get_root(document))
        assert document.roots[0].select_one({"type": Plot}).below[0].axis_line_width == 3
        return re.sub(r"[\w-]*\d{4}[\w-]*", "id", str(document.to_json(deferred=False)["roots"]))

    for kind, name in BOKEHS_OWN:
        monkeypatch.setattr(kind, name, BOKEHS_OWN[kind, name])
    before = page()
    internals.remember_defaults.__wrapped__()
    assert page() == page() == before
    assert LinearAxis().axis_line_width == 1 and Plot().tags is not Plot().tags


@pytest.mark.parametrize("ticks", range(6))
def test_an_update_that_is_queued_while_another_is_written_is_sent(monkeypatch, ticks):
    class Socket:
        pass

    class Connection:
        _socket = Socket()
        protocol = SimpleNamespace(create=lambda kind, events: events)

    def write(connection, msg):
        written.extend(msg)
        return [asyncio.ensure_future(asyncio.sleep(0))]

    async def update_twice():
        document.schedule_write_events(page, connections, ["computing"])
        for _ in range(ticks):
            await asyncio.sleep(0)
        document.schedule_write_events(page, connections, ["done"])
        for _ in range(20):
            await asyncio.sleep(0)

    written, page, connections = [], Document(), [Connection()]
    monkeypatch.setitem(document.extra_socket_handlers, Socket, write)
    internals.strand_no_message()
    asyncio.run(update_twice())
    assert written == ["computing", "done"]


@pytest.mark.parametrize("dev", [False, True])
def test_a_page_survives_modules_that_come_and_go_meanwhile(monkeypatch, dev):
    names = ("fleeting_first", "fleeting_second")

    class Fleeting:
        @property
        def __spec__(self):
            for name in names:
                sys.modules.pop(name, None)

    def serve():
        with reload.record_modules():
            sys.modules.update(dict.fromkeys(names, Fleeting()))

    ignored = []
    monkeypatch.setattr(reload, "IGNORED_MODULES", ignored)
    with pytest.raises(KeyError, match="fleeting"):
        serve()
    with pn.config.set(autoreload=dev):
        assert internals.allow_imports_on_threads()
    assert "explorer.app".startswith(tuple(ignored)) is not dev  # `--dev` goes on watching ours
    serve()
    assert [sys.modules.pop(name, None) is not None for name in names] == [True, True]
