"""Every use of a private name of Panel, Bokeh or HoloViews. `stage/internals.js` has BokehJS's.

`NEEDS` lists the names behind each shortcut. Where one is missing, a slower way that uses public
names alone takes over, and a test fails.
"""

import sys
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from operator import attrgetter
from string import ascii_letters, digits
from types import SimpleNamespace
from typing import Any

import panel as pn
import param
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import CustomJSTickFormatter, Plot
from panel.reactive import Reactive

NEEDS: dict[str, tuple[Callable[[], Any], str]] = {  # by shortcut: an object, and its names
    "figure": (
        Reactive,
        "_models _get_model _get_properties _manual_update _update_manual _register_events _rename",
    ),
    "html": (pn.pane.HTML, "_update _transform_object"),
    "slider": (pn.widgets.IntSlider, "_process_param_change _rename"),
    "debounce": (pn.widgets.IntSlider, "_debounce _busy__ignore"),
    "chunks": (lambda: pn.widgets.FileDropper, "_process_event"),
    "extensions": (lambda: pn, "state._extensions extension._loaded_extensions"),
    "reload": (lambda: import_module("panel.io.reload"), "IGNORED_MODULES"),
    "queue": (lambda: import_module("panel.io.document"), "_dispatch_msgs _WRITE_BLOCK"),
    "defaults": (
        lambda: SimpleNamespace(descriptor=PropertyDescriptor, model=Plot()),
        "descriptor._get_default descriptor.has_unstable_default model._property_values "
        "model._unstable_default_values",
    ),
    "sheets": (
        lambda: pn,
        "reactive.patch_stylesheet io.resources.patch_stylesheet io.resources.get_dist_path "
        "io.resources.CDN_DIST io.resources.DIST_DIR",
    ),
}


@cache
def has(shortcut: str) -> bool:
    find, names = NEEDS[shortcut]
    try:
        attrgetter(*names.split())(find())
    except (ImportError, AttributeError):
        return False
    return True


def figure_pane(
    build: Callable[[], Any],
    update: Callable[[Any], None],
    on_tap: Callable[[Any], None] | None,
    **params: Any,
) -> Any:
    """Shows figures from `build`. Its `redraw()` has `update` bring them up to date."""
    pane = (_Figures if has("figure") else _FreshFigure)(**params)
    pane.build, pane.update_figure, pane.on_tap = build, update, on_tap
    return pane


class _Figures(Reactive):
    """A figure for each place where it is shown, changed in place. Panel's own pane holds one."""

    _rename = {"name": None}

    def redraw(self) -> None:
        self._update_manual()

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        figure = self.build()
        figure.update(**{k: v for k, v in self._get_properties(doc).items() if k not in _SIZING})
        self._models[(root or figure).ref["id"]] = (figure, parent)
        if self.on_tap:
            self._register_events("tap", model=figure, doc=doc, comm=comm)
        return figure

    def _process_event(self, event: Any) -> None:
        self.on_tap(event)

    def _manual_update(self, events: Any, model: Any, *_: Any) -> None:
        self.update_figure(model)


_SIZING = ("sizing_mode", "width_policy", "height_policy")  # the figure's own hold


class _FreshFigure(pn.pane.Bokeh):
    priority = None  # never chosen by pn.panel

    @param.depends("css_classes", watch=True)
    def redraw(self) -> None:
        figure = self.build()
        figure.update(tags=self.tags, css_classes=self.css_classes)
        if self.on_tap:
            figure.on_event("tap", self.on_tap)
        self.object = figure


def html_pane(text: str, **params: Any) -> Any:
    return (_QuickHTML if has("html") else pn.pane.HTML)(text, **params)


class _QuickHTML(pn.pane.HTML):
    """Panel rebuilds every property of a pane, stylesheets too, each time its text changes."""

    priority = None

    def _update(self, ref: str, model: Any) -> None:
        model.text = self._transform_object(self.object)["object"]


def text_slider(**params: Any) -> Any:
    """It slides along positions, and shows each position's entry in `texts`, or in `retext`'s."""
    return (_TextSlider if has("slider") else _RelabelledSlider)(**params)


class _TextSlider(pn.widgets.IntSlider):
    """The browser finds the text, without asking the server."""

    texts = param.List(item_type=str)
    _rename = {"texts": None}

    def retext(self, texts: list[str]) -> None:
        self.texts = texts

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        properties = super()._process_param_change(params)
        if "texts" in params:  # made here, as a Bokeh model cannot serve two documents
            code = "return texts[Math.round(tick)]"
            properties["format"] = CustomJSTickFormatter(args={"texts": self.texts}, code=code)
        return properties


class _RelabelledSlider(pn.widgets.IntSlider):
    def __init__(self, label: str, texts: list[str], **params: Any) -> None:
        super().__init__(show_value=False, **params)
        self.caption = label
        self.param.watch(lambda _: self.retext(self.texts), "value")
        self.retext(texts)

    def retext(self, texts: list[str]) -> None:
        self.texts, self.label = texts, f"{self.caption}: {texts[self.value]}"


def answer_at_once(widget: Any) -> None:
    """Panel would gather a widget's events for 50 ms; the scheduler does that without waiting."""
    widget._debounce = 0
    widget._busy__ignore = ["value"]  # nor tell a busy indicator that we lack, at 2 ms a move


def can_drop_files() -> bool:
    """Whether this page has the file dropper's JavaScript."""
    if has("extensions"):
        return "filedropper" in (pn.state._extensions or pn.extension._loaded_extensions)
    return "panel.models.file_dropper" in sys.modules


def dropper(receive: Callable[[str, bytes], None], most_bytes: int, **params: Any) -> Any:
    """Hands over each file's name and bytes. One that is too large still has over `most_bytes`."""
    if has("chunks"):
        widget = _Dropper(**params)
        widget.receive, widget.most_bytes = receive, most_bytes
        return widget

    def hand_over(event: Any) -> None:
        for name, content in list(event.new.items())[-1:]:
            receive(name, content.encode() if isinstance(content, str) else content)

    widget = pn.widgets.FileDropper(**params)
    widget.param.watch(hand_over, "value")
    return widget


class _Dropper(pn.widgets.FileDropper):
    """Panel would collect a file of any size, decode it, and keep a copy."""

    def _process_event(self, event: Any) -> None:
        if event.event_name != "upload_event":
            return
        if event.data["chunk"] == 1:
            self.received = bytearray()
        self.received += event.data["data"][: self.most_bytes + 1 - len(self.received)]
        if event.data["chunk"] >= event.data["total_chunks"]:
            data, self.received = bytes(self.received), bytearray()
            self.receive(event.data["name"], data)


def send_without_delay(session: Any) -> None:
    """An update is many small frames, which TCP would hold back for 40 ms."""
    with suppress(AttributeError, AssertionError):  # no session, another server's, or closed
        for connection in list(session._subscribed_connections):
            connection._socket.set_nodelay(True)


@cache
def strand_no_message() -> None:
    """Panel queues updates while a socket is busy. In 1.9, the task that has written one batch
    tells the next that there is nothing to do, so a page's last update may never be sent."""
    if not has("queue"):  # then the queue has been rewritten, as it was for 1.11
        return
    module: Any = import_module("panel.io.document")
    dispatch = module._dispatch_msgs

    async def dispatch_surely(document: Any) -> None:
        module._WRITE_BLOCK[document] = True
        await dispatch(document)

    module._dispatch_msgs = dispatch_surely


@cache
def remember_defaults() -> None:
    """Bokeh copies and validates a property's default at each reading, and reads every property of
    every model to find the few that were set. That is half the cost of a page."""
    if not has("defaults"):
        return
    find_default = PropertyDescriptor._get_default
    is_unstable = PropertyDescriptor.has_unstable_default
    constants: dict[tuple[type, str], Any] = {}
    unstable: dict[tuple[type, str], bool] = {}

    def has_unstable_default(descriptor: Any, model: Any) -> bool:
        if (key := (type(model), descriptor.name)) not in unstable:
            unstable[key] = is_unstable(descriptor, model)
        return unstable[key]

    def default(descriptor: Any, model: Any) -> Any:
        key, is_themed = (type(model), descriptor.name), model.themed_values()
        if key in constants and not is_themed:
            return constants[key]
        value = find_default(descriptor, model)
        is_plain = isinstance(value, str | int | float | None)
        if is_plain and not is_themed and not has_unstable_default(descriptor, model):
            constants[key] = value
        return value

    def values(model: Any, *, include_defaults: bool = True, **options: Any) -> dict[str, Any]:
        own = {*model._property_values, *model._unstable_default_values}
        own.update(model.themed_values() or ())
        return model.query_properties_with_values(
            lambda each: (include_defaults or each.name in own) and each.serialized,
            include_defaults=include_defaults,
            **options,
        )

    PropertyDescriptor._get_default = default
    PropertyDescriptor.has_unstable_default = has_unstable_default
    HasProps.properties_with_values = values  # type: ignore[method-assign, assignment]


def allow_imports_on_threads() -> bool:
    """After each page Panel looks up every new module, for `--dev` to watch. The request fails if
    one is missing for a moment, as it is when a thread finishes importing it. So Panel is told to
    pass over all, but for ours under `--dev`. False if it cannot be told."""
    if not has("reload"):
        return False
    ours, letters = __name__.partition(".")[0], ascii_letters + digits + "_"
    others = [ours[:at] + c for at, own in enumerate(ours) for c in letters if c != own]
    ignored = import_module("panel.io.reload").IGNORED_MODULES
    prefixes = others if pn.config.autoreload else [""]
    if prefixes[0] not in ignored:
        ignored.extend(prefixes)
    return True


def use_own_style_sheets(document: Any) -> None:
    """Panel points them at its CDN, until it has sent the page. A socket's session has no page."""
    if has("sheets"):
        path = import_module("panel.io.resources").get_dist_path()
        document.template_variables.setdefault("dist_url", path)


@cache
def embed_style_sheets() -> None:
    """In a notebook, Panel inlines only the first sheets of its own objects. Those of a HoloViews
    plot, and of widgets that come later, would be fetched from its CDN."""
    if not has("sheets"):
        return
    resources: Any = import_module("panel.io.resources")
    locate = resources.patch_stylesheet

    def embed(sheet: Any, dist_url: str) -> None:
        locate(sheet, dist_url)
        with suppress(OSError, ValueError):  # not one of Panel's files, or it has no address
            if sheet.url.startswith(resources.CDN_DIST):
                name = sheet.url.removeprefix(resources.CDN_DIST).partition("?")[0]
                content = b64encode((resources.DIST_DIR / name).read_bytes()).decode()
                sheet.url = f"data:text/css;base64,{content}"

    for module in (resources, import_module("panel.reactive")):
        vars(module)["patch_stylesheet"] = embed
