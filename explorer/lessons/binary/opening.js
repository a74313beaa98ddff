// On arrival a dot runs along the frequency, market by market, until the visitor takes over.
// It is an overlay, so it costs the server nothing.
(function start(attempts) {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return
  const views = [...(window.Bokeh?.index.all_views() ?? [])]
  const plot = views.find((view) => view.model.tags?.includes("plot:frequency"))
  const steps = (plot?.model.renderers ?? [])
    .filter((renderer) => ["path", "later"].includes(renderer.name))
    .reverse()
    .flatMap(({data_source: {data}}) => [...data.x].map((x, i) => [x, data.y[i]]))
  if (!steps.length || !plot.frame?.bbox.width) {
    if (attempts) setTimeout(start, 200, attempts - 1)
    return
  }
  const dot = Object.assign(document.createElement("div"), {className: "runner"})
  dot.style = "position:absolute; width:14px; height:14px; margin:-7px; border-radius:50%;" +
    "background:#d55e00; pointer-events:none"
  plot.el.shadowRoot.append(dot)
  const {x_scale, y_scale} = plot.frame
  const frames = steps.map(([x, y]) => ({left: `${x_scale.compute(x)}px`, top: `${y_scale.compute(y)}px`}))
  dot.animate(frames, 6000).onfinish = () => dot.remove()
  for (const event of ["pointerdown", "keydown"]) addEventListener(event, () => dot.remove(), {once: true})
})(150)
