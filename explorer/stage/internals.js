// Every private name of BokehJS that we use. Without one, the page paints more slowly, or drops a frame.
// What is missing is listed in `missingInternals`, which a test expects to be empty.
window.missingInternals ??= Object.entries({
  // At every paint Bokeh asks the style sheets about each colour, width and font, which takes half
  // its time. Nothing on this page styles a plot that way.
  _get_css_value: () => [Bokeh.require("core/visuals/visual").VisualProperties, () => ""],
  // It also measures the font's size, and ours are all in px.
  base_font_size: () => [Bokeh.require("models/plots/plot_canvas").PlotView, 13],
  // A paint can fall between a layer's new rows and their colours, and would read past the old ones.
  get: () => [
    Bokeh.require("core/uniforms").ColorUniformVector,
    function (row) { return row < this.length ? this._view.getUint32(4 * row) : 0 },
  ],
}).flatMap(([name, find]) => {
  try {
    const [{prototype}, value] = find()
    if (!(name in prototype)) return [name]
    Object.defineProperty(prototype, name, {value})
    return []
  } catch {
    return [name]
  }
})
