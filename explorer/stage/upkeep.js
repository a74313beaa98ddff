// What Bokeh leaves undone, seen to whenever the page has changed and come to rest.
window.explorerUpkeep ??= (() => {
  // Sliders' handles, checkboxes and plots have no accessible name.
  const label = ({model, el}) => {
    const handle = el?.shadowRoot?.querySelector(".noUi-handle")
    if (handle) {
      handle.setAttribute("aria-label", model.title)
    } else if (model.type == "Checkbox") {
      el.shadowRoot.querySelector("input")?.setAttribute("aria-label", model.label)
    } else if (explorerGestures.nameOf({model})) {
      const keys = el.matches(".dragged") ? "The arrow keys move the point."
        : el.matches(".tapped") ? "The arrow keys aim, and Enter clicks." : ""
      Object.assign(el, {role: "img", ariaLabel: model.title.text.trim() || "Plot", ariaDescription: keys})
      if (keys) el.tabIndex = 0
    }
  }

  // Places on screen along a plot's lines and outlines, and at its points and labels.
  function* marks({model, frame: {x_scale, y_scale}}) {
    for (const {glyph, data_source: {data}} of model.renderers) {
      if (glyph.line_alpha?.value === 0) continue // a tint without an edge
      const rings = data.xs?.flatMap((xs, i) => (xs[0] ?? []).map((x, k) => [x, data.ys[i][0][k]]))
      const strokes = data.x0 && [...data.x0].map((x, i) => [[x, data.x1[i]], [data.y0[i], data.y1[i]]])
      const isJoined = rings || strokes || glyph.type == "Line"
      for (const [xs, ys] of rings ?? strokes ?? (data.x ? [[data.x, data.y]] : [])) {
        const [x, y] = [x_scale.v_compute(xs), y_scale.v_compute(ys)]
        for (let i = 0; i < x.length; i++) {
          const j = rings ? (i + 1) % x.length : i + 1
          const [dx, dy] = isJoined ? [x[j] - x[i] || 0, y[j] - y[i] || 0] : [0, 0]
          const parts = Math.min(Math.ceil(Math.hypot(dx, dy) / 8), 200) || 1
          for (let k = 0; k < parts; k++) yield [x[i] + (dx * k) / parts, y[i] + (dy * k) / parts]
        }
      }
    }
  }

  // A legend that covers marks moves to where it covers fewer than half as many.
  const dodge = (plot) => {
    const legend = plot.model.center.find(({type}) => type == "Legend")
    const {width, height} = (legend && plot.views.find_one(legend)?.bbox) || {}
    if (!width || !height) return
    const {left, right, top, bottom} = plot.frame.bbox
    const [rows, columns] = [
      {top, bottom: bottom - height, center: (top + bottom - height) / 2},
      {left, right: right - width, center: (left + right - width) / 2},
    ].map(Object.entries)
    const all = [...marks(plot)]
    const covered = Object.fromEntries(rows.flatMap(([row, y0]) => columns.map(([column, x0]) => [
      `${row}_${column}`,
      all.filter(([x, y]) => x > x0 && x < x0 + width && y > y0 && y < y0 + height).length,
    ])))
    delete covered.center_center
    const best = Object.keys(covered).reduce((a, b) => (covered[b] < covered[a] ? b : a))
    if (covered[best] < covered[legend.location] / 2) legend.setv({location: best}, {sync: false})
  }

  const watched = new WeakSet()
  let timers = []
  const tend = () => {
    for (const view of Bokeh.index.all_views()) {
      label(view)
      if (explorerGestures.nameOf(view)) dodge(view)
    }
  }
  const soon = () => {
    timers.forEach(clearTimeout)
    timers = [200, 1500].map((delay) => setTimeout(tend, delay))
    for (const each of Bokeh.documents.filter((each) => !watched.has(each))) {
      watched.add(each)
      each.on_change(soon)
    }
  }
  addEventListener("resize", soon)
  addEventListener("keydown", ({key}) => key == "Tab" && [...Bokeh.index.all_views()].forEach(label))
  return soon
})()
explorerUpkeep()
