// One card for the whole page: it defines the term under the pointer or the focus.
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

  // Focus that moves within one shadow root is not heard outside it, but the key that moved it is.
  for (const name of ["pointermove", "click", "focusin"]) addEventListener(name, define)
  addEventListener("keyup", (event) => (event.key == "Escape" ? hide() : define(event)))
  addEventListener("wheel", hide, {passive: true})
  addEventListener("touchmove", hide, {passive: true})
  return card
})()
