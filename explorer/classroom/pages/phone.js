const PAGE = "join"
const SCREENS = ["door", "between", "hand"]
const randomToken = () =>
  [...crypto.getRandomValues(new Uint8Array(16))].map((b) => b.toString(16).padStart(2, 0)).join("")
const token = remembered("token") || remembered("token", randomToken())
let view = null

function show(next) {
  const isOlder = (old) => next.phase < old.phase || (next.phase == old.phase && old.enters != null)
  if (view && isOlder(view)) return // answers can overtake one another
  view = next
  say({room: `Room ${view.code}`, total: `Your points: ${signed(view.total)}`, trouble: ""})
  $("rehearsal").hidden = !view.is_rehearsal
  only(view.is_open ? "hand" : "between", SCREENS)
  if (view.is_open) showHand(view)
  else say({points: "", ...between(view)})
}

function showHand({round, firm, offers, enters, favourite}) {
  for (const [who, offer] of [["own", offers[firm - 1]], ["rival", offers[2 - firm]]]) {
    for (const [k, column] of ["alone", "beside"].entries()) {
      say({[`${who}-${column}`]: signed(offer[k])})
      $(`${who}-${column}`).classList.toggle("loss", offer[k] < 0)
    }
  }
  const favoured = firm == favourite ? "you" : "your rival"
  const saved = `Saved: you ${enters ? "enter" : "stay out"}. Wait for the round to close.`
  say({
    role: `Round ${round}: you are Firm ${firm}`,
    hint: favourite && `Firm ${favourite} (${favoured}) is the favourite. Where either could profit alone, but neither together, it is expected to enter.`,
    receipt: enters == null ? "Your first tap counts." : saved,
  })
  press(enters)
}

function press(enters) {
  for (const [id, move] of [["enter", 1], ["stay", 0]]) {
    $(id).disabled = enters != null
    $(id).setAttribute("aria-pressed", enters == move)
  }
}

function between({round, firm, enters, result}) {
  const rules = "Each round you are a firm in a new market, with an unknown rival. You both choose at once: enter, or stay out. Earn as many points as you can."
  if (!firm) return {headline: "You have a seat", story: rules}
  const headline = `Round ${round} is closed`
  if (enters == null) return {headline, story: "No move of yours arrived in time."}
  if (!result) return {headline, story: "No rival moved in your market, so it does not count."}
  const did = (entered) => (entered ? "entered" : "stayed out")
  const rival = result.rival_is_bot ? "Your rival, a bot," : "Your rival"
  const story = `You ${did(enters)}. ${rival} ${did(result.rival_enters)}.`
  return {headline, points: signed(result.points), story}
}

async function move(enters) {
  press(enters)
  say({receipt: "Sending…"})
  const answer = await ask("move", {code: view.code, token, round: view.round, enters})
  if (!answer.error) return show(answer)
  if (view?.is_open) showHand(view)
  say({trouble: `Your move was not saved. ${answer.error}`})
}

async function play(code) {
  only(null, SCREENS)
  let answer = await ask("join", {code, token})
  if (!answer.error) history.replaceState(null, "", `?join=${answer.code}`)
  while (!answer.error || (view && !answer.is_gone)) {
    if (answer.error) {
      say({trouble: answer.error})
      await sleep(2000)
    } else show(answer)
    answer = await ask("wait", {code: view.code, token, phase: view.phase}, 25)
  }
  view = null
  say({trouble: answer.error, room: "The entry game", total: ""})
  $("rehearsal").hidden = true
  only("door", SCREENS)
}

$("enter").onclick = () => move(true)
$("stay").onclick = () => move(false)
$("door").onsubmit = (event) => {
  event.preventDefault()
  play($("code").value)
}
$("code").value = (new URLSearchParams(location.search).get("join") ?? "").slice(0, 12)
if ($("code").value) play($("code").value)
else only("door", SCREENS)
