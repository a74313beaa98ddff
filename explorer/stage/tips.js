// One card for the whole page. It defines a term, or gives the values under the pointer on a plot.
window.explorerTips ??= (() => {
  const card = Object.assign(document.createElement("div"), {id: "explorer-tip", role: "tooltip"})
  card.style = "position:fixed; z-index:1000; display:none; box-sizing:border-box; width:max-content;" +
    "max-width:min(23em, 100vw - 16px); padding:.5em .75em; border-radius:6px; background:#17324a;" +
    "color:white; font:15px/1.4 system-ui, sans-serif; box-shadow:0 4px 14px #0004; pointer-events:none"
  card.ariaLive = "polite"
  document.body.append(card)

  const hide = () => { card.style.display = "none" }
  const show = (html, {left, top, bottom}) => {
    card.innerHTML = html
    card.style.display = "block"
    const {width, height} = card.getBoundingClientRect()
    card.style.left = `${Math.max(8, Math.min(left, innerWidth - width - 8))}px`
    card.style.top = `${bottom + height + 14 < innerHeight ? bottom + 6 : top - height - 6}px`
  }

  const define = (event) => {
    const term = event.composedPath().find((el) => el.dataset?.definition)
    if (!term) return hide()
    show(term.dataset.definition, term.getBoundingClientRect())
    card.querySelector("b").style.display = "block"
  }

  const number = (value) => value.toLocaleString("en", Math.abs(value) < 1000 ? {maximumSignificantDigits: 3} : {maximumFractionDigits: 0}).replace("-", "−")

  // The nearest point of a curve or of a set of points, if one is within reach.
  const nearest = ({model, frame: {x_scale, y_scale}}, x, y) => {
    let [found, reach] = [null, 14]
    const at = [x_scale.compute(x), y_scale.compute(y)]
    for (const renderer of model.renderers) {
      const {x: xs, y: ys} = renderer.data_source.data
      if (!["Line", "Scatter"].includes(renderer.glyph.type)) continue
      for (let i = 0; i < xs.length; i++) {
        const distance = Math.hypot(x_scale.compute(xs[i]) - at[0], y_scale.compute(ys[i]) - at[1])
        if (distance <= reach) [found, reach] = [{renderer, place: [xs[i], ys[i]]}, distance]
      }
    }
    return found
  }

  // Axes may bear a user's words, so these lines are set as text.
  const values = (event) => {
    const {around, viewOf, nameOf, coordinates} = explorerGestures
    const element = !event.buttons && event.pointerType == "mouse" && around(event, "panel")
    const plot = element && viewOf(element)
    if (!plot || !nameOf(plot) || element.matches(".stale, .dragged")) return []
    const {left, top} = element.getBoundingClientRect()
    if (!plot.frame.bbox.contains(event.clientX - left, event.clientY - top)) return []
    const pointed = coordinates(plot, event)
    const {renderer, place = pointed} = nearest(plot, ...pointed) ?? {}
    if (!renderer && around(event, "guide")) return []
    const legend = [...plot.model.center, ...plot.model.side_panels].find(({type}) => type == "Legend")
    const lines = [plot.model.below, plot.model.left].map((side, i) => {
      const axis = side.find(({type}) => type.endsWith("Axis"))
      const {texts = [], places} = axis?.formatter.args ?? {}
      const isNamed = texts.some((text) => !/^[−-]?\d[\d.,]*[%kM]?$/.test(text))
      if (!axis?.visible || (isNamed && !renderer)) return ""
      const value = isNamed ? texts[places.indexOf(place[i])] : number(place[i])
      return value ? [axis.axis_label, value].filter(Boolean).join(": ") : ""
    })
    const name = legend?.items.find(({renderers}) => renderers.includes(renderer))?.label.value
    return [name, ...lines].filter(Boolean)
  }

  addEventListener("pointermove", (event) => {
    const lines = values(event)
    if (!lines.length) return define(event)
    const rows = lines.map((textContent) => Object.assign(document.createElement("div"), {textContent}).outerHTML)
    const {clientX, clientY} = event
    show(`<div style="font-size:12px">${rows.join("")}</div>`, {left: clientX + 14, top: clientY, bottom: clientY + 12})
  })
  // Focus that moves within one shadow root is not heard outside it, but the key that moved it is.
  for (const name of ["click", "focusin"]) addEventListener(name, define)
  addEventListener("keyup", (event) => (event.key == "Escape" ? hide() : define(event)))
  addEventListener("wheel", hide, {passive: true})
  addEventListener("touchmove", hide, {passive: true})
  return card
})()
