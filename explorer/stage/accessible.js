// Panel's plain page lacks this, and a phone would show a shrunken desktop.
document.head.append(
  Object.assign(document.createElement("meta"), {name: "viewport", content: "width=device-width"}),
);

// On a narrow screen the current lesson may lie beyond the end of the navigation bar.
setTimeout(() => {
  for (const {el} of window.Bokeh?.index.all_views() ?? []) {
    const link = el?.shadowRoot?.querySelector("nav [aria-current]")
    link?.parentElement.scrollTo(link.offsetLeft - 60, 0)
  }
}, 500);

// Bokeh gives sliders' handles, checkboxes and plots no accessible name. Copy it from their titles, and again
// after any input, since widgets are rebuilt as they change or unfold.
(() => {
  const label = () => {
    for (const view of window.Bokeh?.index.all_views() ?? []) {
      const {model, el} = view
      const handle = el?.shadowRoot?.querySelector(".noUi-handle")
      if (handle) {
        handle.setAttribute("aria-label", model.title)
      } else if (model.type == "Checkbox") {
        el.shadowRoot.querySelector("input")?.setAttribute("aria-label", model.label)
      } else if (model.tags?.some((tag) => `${tag}`.startsWith("plot:"))) {
        el.setAttribute("role", "img")
        el.setAttribute("aria-label", model.title.text)
        if (el.matches(".dragged, .tapped")) el.tabIndex = 0
      }
    }
  }
  let timers = []
  const soon = () => {
    timers.forEach(clearTimeout)
    timers = [300, 1500].map((delay) => setTimeout(label, delay))
  }
  for (const event of ["pointerup", "keyup"]) document.addEventListener(event, soon)
  document.addEventListener("focusin", label)
  soon()
})()
