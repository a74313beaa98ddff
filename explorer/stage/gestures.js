// Dragging on a plot, and the keys that stand in for a pointer. One set of listeners serves a page.
window.explorerGestures ??= (() => {
  const viewOf = (element) => [...Bokeh.index.all_views()].find(({el}) => el == element)
  const around = (event, name) => event.composedPath().find((el) => el.classList?.contains(name))
  const nameOf = ({model}) => model.tags?.find((tag) => `${tag}`.startsWith("plot:"))?.slice(5)
  let count = 0

  // To the inbox among the children of a layout's view.
  const send = (layout, ...message) => {
    const inbox = layout.model.children.find(({tags}) => tags.includes("inbox"))
    inbox.value = JSON.stringify([++count, ...message])
  }

  const coordinates = (plot, {clientX, clientY}) => {
    const {left, top} = plot.el.getBoundingClientRect()
    const {bbox, x_scale, y_scale} = plot.frame
    const within = (value, low, high) => Math.min(Math.max(value, low), high)
    return [
      x_scale.invert(within(clientX - left, bbox.left, bbox.right)),
      y_scale.invert(within(clientY - top, bbox.top, bbox.bottom)),
    ]
  }

  addEventListener("pointerdown", (event) => {
    const element = around(event, "dragged")
    if (!element || event.button) return
    const [plot, lesson] = [element, around(event, "lesson")].map(viewOf)
    const ended = new AbortController()
    let newest = null
    const follow = (move) => {
      if (!newest) {
        requestAnimationFrame(() => {
          send(lesson, "drag", nameOf(plot), ...coordinates(plot, newest))
          newest = null
        })
      }
      newest = move
    }
    follow(event)
    const options = {signal: ended.signal, capture: true}
    addEventListener("pointermove", follow, options)
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => ended.abort(), options)
  }, true)

  // On a plot that takes clicks, the arrows move a ring and Enter clicks where it is.
  const aim = (plot, right, up) => {
    const {bbox} = plot.frame
    let ring = plot.el.shadowRoot.querySelector(".ring")
    if (!ring) {
      ring = Object.assign(document.createElement("div"), {className: "ring", at: [0.5, 0.5]})
      ring.style = "position:absolute; width:16px; height:16px; margin:-11px; border-radius:50%;" +
        "border:3px solid #d55e00; pointer-events:none"
      plot.el.shadowRoot.append(ring)
      plot.el.addEventListener("blur", () => ring.remove(), {once: true})
    }
    ring.at = [ring.at[0] + right / 40, ring.at[1] - up / 40].map((v) => Math.min(Math.max(v, 0), 1))
    const [x, y] = [bbox.left + ring.at[0] * bbox.width, bbox.top + ring.at[1] * bbox.height]
    Object.assign(ring.style, {left: `${x}px`, top: `${y}px`})
    return [plot.frame.x_scale.invert(x), plot.frame.y_scale.invert(y)]
  }

  const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}
  const onPlot = (event) => {
    const [target] = event.composedPath()
    const arrow = ARROWS[event.key]?.map((step) => step * (event.shiftKey ? 5 : 1))
    const isDragged = arrow && target.classList?.contains("dragged")
    const isTapped = (arrow || ["Enter", " "].includes(event.key)) && target.classList?.contains("tapped")
    if (!isDragged && !isTapped) return false
    const [plot, lesson] = [target, around(event, "lesson")].map(viewOf)
    if (isDragged) {
      const ranges = [plot.model.x_range, plot.model.y_range].map(({start, end}) => [start, end])
      send(lesson, "nudge", nameOf(plot), ...arrow, ranges)
    } else if (arrow) aim(plot, ...arrow)
    else send(lesson, "tap", nameOf(plot), ...aim(plot, 0, 0))
    return true
  }

  // A clicker sends these. In a notebook they turn only the guide that has the focus.
  const onGuide = (event) => {
    const wanted = {PageUp: "back", PageDown: "next"}[event.key]
    const guide = around(event, "guide")
    if (!wanted || !(guide || window.explorerPage)) return false
    const views = guide ? viewOf(guide).views.all_views() : Bokeh.index.all_views()
    const button = [...views].find(({model}) => model.css_classes?.includes(wanted))
    button?.el.shadowRoot.querySelector("button").click()
    return Boolean(button)
  }

  addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return
    if (onPlot(event) || onGuide(event)) {
      event.preventDefault()
      event.stopPropagation()
    }
  }, true)

  addEventListener("click", (event) => {
    const {step} = event.composedPath().find((el) => el.dataset?.step)?.dataset ?? {}
    if (step) send(viewOf(around(event, "lesson")), "step", Number(step))
  })

  return {viewOf, around, nameOf, send, coordinates}
})()
