"""The opening lesson's four figures and a slider in plain Bokeh. Its data are computed ahead."""

from bokeh.io import curdoc
from bokeh.layouts import column, row
from bokeh.models import Slider

import explorer as ex
from explorer.plots.live import LiveChart, _copy, _template

lesson = ex.BinaryLesson()
charts = {name: LiveChart(chart) for name, chart in lesson._panels.items()}
scratch = {name: chart.pane.get_root() for name, chart in charts.items()}
values = [0.4, *(round(0.25 + step / 100, 2) for step in range(12))]
data = {}
for value in values:
    lesson.theta1 = value
    _ = lesson.numbers
    for name, chart in charts.items():
        chart.push(lesson._scheduler.frames[name])
    data[value] = {
        (name, renderer.name): dict(renderer.data_source.data)
        for name, figure in scratch.items()
        for renderer in figure.renderers
    }
marks = {value: {key: str(columns) for key, columns in own.items()} for value, own in data.items()}

figures = {name: _copy(_template(chart), {}) for name, chart in lesson._panels.items()}
sources = {(name, r.name): r.data_source for name, f in figures.items() for r in f.renderers}


def show(_, old, new):
    curdoc().hold("combine")
    for key, columns in data[round(new, 2)].items():
        # The lesson too sends only what has changed, and its coverage plot follows later.
        if old is None or (
            key[0] != "coverage" and marks[round(new, 2)][key] != marks[round(old, 2)][key]
        ):
            sources[key].data = columns
    curdoc().unhold()


for figure in figures.values():
    figure.update(width=518, height=280, frame_align=False)
show("value", None, 0.4)
slider = Slider(start=0, end=1, step=0.01, value=0.4, title="θ₁", width=272)
slider.on_change("value", show)
first, second, third, fourth = figures.values()
curdoc().add_root(row(slider, column(row(first, second), row(third, fourth))))
