// Links within the app go to the server, which changes the page and says what its address is.
window.explorerPage ??= (() => {
  // Panel's plain page lacks this, and a phone would show a shrunken desktop.
  document.head.append(
    Object.assign(document.createElement("meta"), {name: "viewport", content: "width=device-width"}),
  )

  const page = () => [...Bokeh.index.all_views()].find(({model}) => model.tags?.includes("page"))
  const send = (...message) => explorerGestures.send(page(), ...message)
  const menu = () => page().child_views[0].el.shadowRoot.querySelector("details")

  addEventListener("click", (event) => {
    const path = event.composedPath()
    const link = path.find((el) => el.matches?.('a[href^="?"]'))
    if (link || !path.includes(menu())) menu().open = false
    if (path.some((el) => el.matches?.("[data-projector]"))) send("projector")
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey)) {
      event.preventDefault()
      send("follow", link.getAttribute("href"))
    }
  })
  addEventListener("keydown", ({key}) => key == "Escape" && (menu().open = false))
  addEventListener("popstate", () => send("follow", location.search, false))

  // `left` is the last place as it was left. Without one, the history gains no entry.
  const write = (link, title, left) => {
    if (left && left != link) {
      history.replaceState(null, "", left)
      history.pushState(null, "", link)
      scrollTo(0, 0)
    } else history.replaceState(null, "", link)
    document.title = title
  }
  Bokeh.documents[0].on_change(({model, attr}) => {
    if (attr == "value" && model.tags.includes("address")) write(...JSON.parse(model.value))
    if (attr == "placeholder" && model.tags.includes("ticket")) explorerLifeline.resumed(model.placeholder)
  })
  // By way of its model, as the page's view may not be built yet.
  const tagged = (tag) => [...Bokeh.documents[0].all_models].find(({tags}) => tags.includes(tag))
  const early = {model: tagged("page")}
  explorerLifeline.begin(tagged("ticket").value, (...message) => explorerGestures.send(early, ...message))
  return true
})()
