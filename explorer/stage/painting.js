// At every paint Bokeh asks the style sheets about each colour, width and font, which takes half
// its time. Nothing on this page styles a plot that way.
try {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
  const {PlotView} = Bokeh.require("models/plots/plot_canvas")
  Object.defineProperty(PlotView.prototype, "base_font_size", {value: 13}) // ours are all in px
} catch {
  // Another version of Bokeh; it paints correctly, if more slowly.
}
