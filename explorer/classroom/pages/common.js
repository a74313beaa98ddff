// Both pages: asking the server, and showing its answers as text.
const $ = (id) => document.getElementById(id)
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
const signed = (number) => (number > 0 ? `+${number}` : `${number}`.replace("-", "−"))
const plural = (count, noun) => `${count} ${noun}${count == 1 ? "" : "s"}`
const MOST_TRIES = 150 // about five minutes
const BEDTIME = Date.now() + 6 * 3600e3 // a forgotten page stops asking

// Sets the text of elements by id, and hides those that get none.
function say(texts) {
  for (const [id, text] of Object.entries(texts)) {
    if ($(id).textContent != (text || "")) $(id).textContent = text || ""
    $(id).hidden = !text
  }
}

function only(shown, ids) {
  for (const id of ids) $(id).hidden = id != shown
}

// A browser that refuses storage can still play, until the page is loaded again.
function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(`entry-game ${name}`, value)
    return localStorage.getItem(`entry-game ${name}`)
  } catch {
    return value
  }
}

const underWay = new Set()
// A phone that has slept may be waiting on a connection that is dead.
addEventListener("visibilitychange", () => document.hidden || underWay.forEach((r) => r.abort()))

// Asks until the server answers, which the actions are made to bear.
async function ask(action, values, seconds = 5) {
  const address = `${location.pathname}?${PAGE}`
  const body = JSON.stringify({action, ...values})
  for (let tries = 0; tries < MOST_TRIES && Date.now() < BEDTIME; tries++) {
    const request = new AbortController()
    const {signal} = request
    const timer = setTimeout(() => request.abort(), 1000 * seconds)
    underWay.add(request)
    try {
      const headers = {"Content-Type": "application/json"}
      const response = await fetch(address, {method: "POST", headers, body, signal})
      if (response.ok) {
        const answer = await response.json()
        say({offline: ""})
        return answer
      }
      await fetch(address, {signal}) // a process that has just started gains its routes by this
    } catch {
      if (tries) say({offline: "No connection. Trying again; nothing that was saved is lost."})
    } finally {
      clearTimeout(timer)
      underWay.delete(request)
    }
    await sleep(Math.min(100 * 2 ** tries, 2000) * (0.5 + Math.random()))
  }
  say({offline: "This page has stopped asking the server. Load it again to go on."})
  return new Promise(() => {})
}
