"""Style sheets come from the server, or with the notebook's output."""

import re

import holoviews as hv
import panel as pn
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet

import explorer as ex
from explorer.plots.internals import embed_style_sheets, use_own_style_sheets


def test_a_session_without_a_page_uses_the_servers_sheets():
    document = Document()
    use_own_style_sheets(document)
    root = pn.Column(pn.widgets.Button()).get_root(document)
    urls = [sheet.url for sheet in root.select({"type": ImportedStyleSheet})]
    assert urls and all(url.startswith("static/") for url in urls)


def test_a_plot_in_a_notebook_brings_its_sheets(monkeypatch):
    for module in (pn.reactive, pn.io.resources):  # to be put back afterwards
        monkeypatch.setattr(module, "patch_stylesheet", module.patch_stylesheet)
    embed_style_sheets.__wrapped__()
    plot = ex.plot(ex.BinaryExperiment().belief((0.4, 0.6)))
    html = hv.renderer("bokeh").components(plot)[0]["text/html"]
    assert "data:text/css" in html
    assert re.findall(r'https?://[^"]*\.css', html) == []
