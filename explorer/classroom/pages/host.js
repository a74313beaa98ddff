// The host key stays in this browser's storage. It is never in the address, or on the page.
const PAGE = "class"
const SCREENS = ["start", "play", "markets", "region"]
const TREATMENTS = ["No hint", "Firm 1 the favourite"]
const PLANNED = 5 // rounds of each treatment
let key, view, invitation, report, reported
let [screen, concept] = ["play", "pure"]
let actions = 0 // begun and ended, so that an answer which one has overtaken is dropped

const knownKeys = () => (remembered("keys") ?? "").split(" ").filter(Boolean)
const othersKeys = () => knownKeys().filter((other) => other != key)
const each = (attribute, act) =>
  document.querySelectorAll(`[data-${attribute}]`).forEach((el) => act(el, el.dataset[attribute]))

// Talking to the server.

async function act(action, values, seconds) {
  actions++
  const answer = await ask(action, {key, ...values}, seconds)
  actions++
  say({trouble: answer.error})
  if (answer.code) show(answer)
  return answer.error ? null : answer
}

async function host(given) {
  key = given
  const first = await ask("invite", {key, address: location.href})
  if (first.error) return leave(first.error, first.is_gone)
  remembered("keys", [...othersKeys(), key].join(" "))
  history.replaceState(null, "", `?class=${key.slice(0, 4)}`)
  invitation = first
  $("links").replaceChildren(...first.links.map((link, k) => new Option(new URL(link).host, k)))
  say({trouble: ""})
  while (invitation == first) {
    const before = actions
    const answer = await ask("watch", {key})
    if (invitation != first) return
    if (answer.is_gone) return leave(answer.error, true)
    if (answer.error) say({trouble: answer.error})
    else if (actions == before) show(answer)
    await sleep(500)
  }
}

function leave(trouble, isGone) {
  if (isGone) remembered("keys", othersKeys().join(" "))
  key = view = invitation = report = reported = null
  ;[screen, concept] = ["play", "pure"]
  history.replaceState(null, "", "?class")
  say({trouble})
  only("start", SCREENS)
  for (const id of ["tabs", "menu", "rehearsal"]) $(id).hidden = true
  const back = (known) =>
    Object.assign(document.createElement("button"), {textContent: `Back to room ${known.slice(0, 4)}`, onclick: () => host(known)})
  $("known").replaceChildren(...knownKeys().reverse().map(back))
}

// Showing.

function show(next = view) {
  if (!invitation) return
  const wasRevealed = view?.theta
  view = next
  only(screen, SCREENS)
  $("tabs").hidden = $("menu").hidden = false
  $("rehearsal").hidden = !view.is_rehearsal
  each("screen", (button, name) => button.setAttribute("aria-pressed", name == screen))
  say({room: `Room ${view.code}`, kept: `A room is deleted ${view.days_kept} days after you last change it.`})
  if (screen == "play") showRound()
  else if (reported != `${view.markets}`) analyse()
  else if (view.theta && !wasRevealed) showResults()
}

function showRound() {
  const {round, is_open, favourite, seats, dealt, moved, markets, rounds, is_rehearsal} = view
  const choice = $("links").value
  if ($("qr").src != invitation.pictures[choice]) $("qr").src = invitation.pictures[choice]
  $("try").href = `?join=${view.code}`
  const phones = is_rehearsal ? "phone" : "student"
  const next = !is_open && `Open round ${round + 1}`
  const waiting = is_rehearsal && !dealt ? "Bots move when you close the round" : `${moved} of ${plural(dealt, phones)} moved`
  say({
    link: invitation.links[choice].replace("http://", ""),
    code: view.code,
    phase: round ? `Round ${round} is ${is_open ? "open" : "closed"}` : "Join on your phone",
    count: is_open ? waiting : `${plural(seats, phones)} joined`,
    close: is_open && `Close round ${round}`,
    open0: next && `${next}: no hint`,
    open1: next && `${next}: with a hint`, // naming the favourite would spoil the rounds without
    tally: `Markets so far${is_rehearsal ? ", with bots" : ""}: ${markets[0]} with no hint, ${markets[1]} with one. The plan is ${PLANNED} rounds of each.`,
  })
  Object.assign($("progress"), {max: dealt || 1, value: moved})
  for (const hint of [0, 1]) $(`open${hint}`).classList.toggle("first", hint == plannedHint() && rounds[hint] < PLANNED)
  const shown = {
    links: invitation.links.length > 1,
    local: invitation.is_local,
    progress: is_open,
    hint: is_open && favourite,
    rules: !(is_open && favourite),
    bots: is_rehearsal && round - is_open < 2 * PLANNED,
    try: is_rehearsal,
  }
  for (const [id, isShown] of Object.entries(shown)) $(id).hidden = !isShown
}

const plannedHint = () => +(view.rounds[0] >= PLANNED)

async function analyse() {
  const wanted = (reported = `${view.markets}`)
  report = null
  showResults()
  const answer = await act("analyse", {}, 60)
  if (reported != wanted) return
  if (answer) report = answer
  else reported = null
  if (view) showResults()
}

function showResults() {
  const played = report?.treatments.filter(Boolean) ?? []
  const absent = report ? "No market has been played yet. Open a round, and close it." : "Computing…"
  say({
    "markets-words": played.length ? marketsWords(played.flatMap((t) => t.markets)) : absent,
    "region-words": played.length ? regionWords(played) : absent,
    theta: view.theta && `True θ = (${view.theta.map(signed).join(", ")})`,
  })
  $("reveal").hidden = !!view.theta
  each("concept", (button, name) => button.setAttribute("aria-pressed", name == concept))
  fill("markets-figures", ({markets}) => [marketsFigure(report.plane, markets), ""])
  fill("region-figures", (t) => [regionFigure(report.box, t.regions[concept], view.theta), verdict(t)])
}

function fill(id, draw) {
  const figures = (report?.treatments ?? []).map((treatment, hint) => {
    if (!treatment) return []
    const [picture, caption] = draw(treatment)
    const figure = document.createElement("figure")
    figure.innerHTML = `<h2></h2>${picture}<figcaption></figcaption>`
    const whose = view.is_rehearsal ? " with bots" : ""
    figure.firstChild.textContent = `${TREATMENTS[hint]}: ${plural(treatment.markets.length, "market")}${whose}`
    figure.lastChild.textContent = caption
    return figure
  })
  $(id).replaceChildren(...figures.flat())
}

// The words.

function marketsWords(markets) {
  const off = markets.filter((market) => !market.is_equilibrium).length
  const rings = off ? `${off} of ${plural(markets.length, "market")} ended in no equilibrium at all.` : "Every market ended in an equilibrium."
  return `A mark is a market, on the colour of its Nash equilibrium. In the yellow box either firm could be the one to enter: the theory is silent, and ${view.is_rehearsal ? "the bots" : "you"} chose. ${rings}`
}

function regionWords(played) {
  const known = `The 95% robust region uses only who entered, and β = ${`${report.beta}`.replace("-", "−")}.`
  if (concept == "level1") {
    const slips = played.flatMap((t) => t.markets).filter((market) => market.is_dominated).length
    const caution = slips ? ` Even this failed in ${plural(slips, "market")}.` : ""
    return `${known} Here it assumes only that no firm made a move that is worse whatever its rival does (level 1). A weaker assumption rules out less.${caution}`
  }
  const isEmpty = played.some((t) => t.regions.pure.status == "empty")
  const lesson = isEmpty ? "An empty region is a finding: the data reject that assumption for every θ in the square. Weaken it below." : "It does not allow for miscoordination."
  return `${known} It allows any choice between equilibria, but assumes that one was played. ${lesson}`
}

function verdict({markets, regions}) {
  const {status, notes, holds_truth, holds_zero, is_cut_off} = regions[concept]
  if (status == "empty") {
    const seen = markets.filter((market) => market.outcome == 0).length
    const expected = report.nobody * markets.length
    const why = concept == "pure" && seen > expected + 2 * Math.sqrt(expected)
    if (why) return `Nobody entered in ${plural(seen, "market")}. Nash play predicts about ${expected.toFixed(1)} such markets, for every θ in the square.`
    return `No θ in the square fits${is_cut_off ? ", though one beyond it fits better" : ""}.`
  }
  if (status != "found") return "The search found no θ, but may have missed one: this is no evidence against the assumption."
  const truth = view.theta ? `It ${holds_truth ? "holds" : "misses"} the true θ.` : ""
  const finding = holds_zero ? "It cannot rule out θ = (0, 0)." : "It rules out θ = (0, 0): rivalry matters."
  const edge = is_cut_off ? "The square cuts it off." : ""
  return [truth, ...(notes.length ? notes : [finding, edge])].join(" ")
}

// The controls.

$("create").onsubmit = async (event) => {
  event.preventDefault()
  const fields = ["beta", "delta1", "delta2"].map($).filter((field) => field.value)
  const given = Object.fromEntries(fields.map((field) => [field.id, +field.value]))
  const answer = await ask("create", {...given, is_rehearsal: event.submitter?.name == "rehearse"})
  if (answer.error) return say({trouble: answer.error})
  event.target.reset() // or θ would be on the projector when this screen returns
  host(answer.key)
}
$("resume").onsubmit = (event) => {
  event.preventDefault()
  host($("key").value.trim())
  event.target.reset()
}
each("screen", (button, name) => (button.onclick = () => ((screen = name), show())))
each("concept", (button, name) => (button.onclick = () => ((concept = name), showResults())))
// A double click would otherwise land on the button that takes this one's place.
const onSingleClick = (id, action) => ($(id).onclick = (event) => event.detail > 1 || action())
for (const favourite of [0, 1]) onSingleClick(`open${favourite}`, () => act("open", {round: view.round + 1, favourite}))
onSingleClick("close", () => act("close", {round: view.round}))
onSingleClick("bots", async () => {
  for (let round = view.round; round <= 2 * PLANNED; round++) {
    if (!(await act("open", {round, favourite: plannedHint()})) || !(await act("close", {round}))) return
  }
  screen = "markets"
  show()
})
$("links").onchange = () => show()
$("reveal").onclick = () => act("reveal")
$("leave").onclick = () => leave()
$("delete").onclick = async () => {
  const question = `Delete room ${view.code} and all its moves? This cannot be undone.`
  if (confirm(question) && (await act("delete"))) leave("", true)
}
// The newer clipboard interface is missing on a plain http address of a local network.
$("copy").onclick = () => {
  const copy = (event) => (event.clipboardData.setData("text/plain", key), event.preventDefault())
  document.addEventListener("copy", copy)
  const isCopied = document.execCommand("copy")
  document.removeEventListener("copy", copy)
  say({copy: isCopied ? "Copied: keep it off the projector" : "This browser refused to copy"})
}
each("export", (button, hint) => {
  button.onclick = async () => {
    const answer = await act("export", {favourite: JSON.parse(hint)})
    if (!answer) return
    const part = {0: "-no-hint", 1: "-favourite"}[hint] ?? ""
    const download = `${view.is_rehearsal ? "rehearsal-with-bots" : "class"}-${view.code}${part}.csv`
    const href = URL.createObjectURL(new Blob([answer.csv], {type: "text/csv"}))
    Object.assign(document.createElement("a"), {href, download}).click()
  }
})
$("menu").ontoggle = () => say({copy: "Copy the host key"})
addEventListener("click", ({target}) => target.closest("#menu :is(summary, #copy)") || ($("menu").open = false))

$("legend").innerHTML = legend()
const asked = new URLSearchParams(location.search).get("class")
const askedKey = knownKeys().find((known) => known.startsWith(`${asked}-`))
if (askedKey) host(askedKey)
else leave(asked && "This browser does not hold that room’s host key. Take the room over below, or join it as a student.")
