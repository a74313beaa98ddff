// Notices that the server is out of reach, says so, and loads the page again once it answers.
// It runs before Bokeh, to see Bokeh's socket, and so that a page that never connects is covered too.
window.explorerLifeline = (() => {
  const TICK = 1000, ASK_AFTER = 2, TELL_AFTER = 5, GIVE_UP_AFTER = 8 // ms, then ticks of silence
  const MOST_LOADS = 6 // in a row, without finding the last page's state
  const WORDS = {
    lost: "No answer from the server. Reconnecting… Your place and settings are kept.",
    refused: "The server sends this page but refuses its live connection. If you run it, pass " +
      `--allow-websocket-origin ${location.host}. Then reload.`,
    recalled: "Connected again.",
    forgotten: "Connected again. The server had lost this visit, so the page shows what its link holds.",
    file: " Your file is not on the server: choose it again.",
  }

  // What the last page left for this one: its ticket, and whether a file was sent, or half sent.
  let left = {}
  try {
    left = JSON.parse(sessionStorage.lifeline ?? "{}")
    delete sessionStorage.lifeline
  } catch {} // storage is turned off
  let socket, ticket, msgid, hasHeard, hasFile = left.hasFile, isLeaving = false
  let silence = 0, backlog = 0, isProbing = false, isDeaf = false, chunk = null

  const banner = Object.assign(document.createElement("div"), {id: "lifeline", role: "alert"})
  banner.style.cssText = `position: fixed; inset: 0 0 auto; z-index: 1000; padding: 6px 14px;
    background: #ffe9b3; color: #1b1f24; font: 600 15px/20px system-ui, sans-serif; text-align: center`
  banner.onclick = () => banner.remove()
  const say = (words, seconds) => {
    if (banner.isConnected && banner.textContent == words) return
    banner.textContent = words
    document.body.append(banner)
    if (seconds) setTimeout(() => unsay(words), 1000 * seconds)
  }
  const unsay = (words) => banner.textContent == words && banner.remove()

  window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
      super(url, protocols)
      if (protocols?.[0] != "bokeh") return
      socket = this
      this.addEventListener("message", ({data}) => {
        silence = 0
        hasHeard = true
        unsay(WORDS.lost)
        if (chunk && data.includes?.(chunk)) chunk = null // the server has it
      })
    }
    send(frame) {
      if (frame.startsWith?.('{"msgid"')) msgid = JSON.parse(frame).msgid
      else if (frame.includes?.('"upload_event"')) [chunk, hasFile] = [msgid, true]
      if (this.readyState == this.OPEN) super.send(frame)
    }
  }

  const loadAgain = () => {
    const loads = (left.loads ?? 0) + 1
    const isCutShort = left.isCutShort || chunk != null
    try {
      sessionStorage.lifeline = JSON.stringify({ticket: left.ticket ?? ticket, hasFile, isCutShort, loads})
    } catch {}
    isLeaving = true
    location.reload()
  }

  // A busy server is slow on both ways. The socket is dead if only the other one answers, twice.
  const probe = async () => {
    isProbing = true
    const options = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(4 * TICK)}
    const answers = await fetch("static/js/bokeh.min.js", options).then(({ok}) => ok, () => false)
    const isClosed = socket.readyState > socket.OPEN
    if (answers && (isClosed || (isDeaf && silence > GIVE_UP_AFTER))) loadAgain()
    isDeaf = answers
    isProbing = false
  }

  // Ticks are counted, not seconds: a tab that was frozen has not been ignored.
  setInterval(() => {
    if (!socket || isLeaving) return
    const isClosed = socket.readyState > socket.OPEN
    silence = socket.bufferedAmount < backlog ? 0 : silence + 1 // an upload is getting through
    backlog = socket.bufferedAmount
    if (isClosed && !hasHeard && left.loads >= MOST_LOADS) return say(WORDS.refused)
    if (isClosed || silence >= TELL_AFTER) say(WORDS.lost)
    if (!isClosed && silence < GIVE_UP_AFTER) isDeaf = false
    else if (!isProbing) probe()
    if (silence == ASK_AFTER && hasHeard) {
      for (const part of [{msgid: "lifeline", msgtype: "SERVER-INFO-REQ"}, {}, {}]) socket.send(JSON.stringify(part))
    }
  }, TICK)

  return {
    // `send` reaches the page on the server, which holds this ticket.
    begin(own, send) {
      ticket = own
      addEventListener("pagehide", ({persisted}) => isLeaving || persisted || send("leave"))
      if (left.ticket) send("resume", left.ticket)
      else left = {}
    },
    resumed(outcome) {
      // Another of the server's processes has it, and the next load may reach that one.
      if (outcome == "elsewhere" && left.loads < MOST_LOADS) return loadAgain()
      const isRecalled = outcome == "recalled"
      const lacksFile = left.isCutShort || (hasFile && !isRecalled)
      say((isRecalled ? WORDS.recalled : WORDS.forgotten) + (lacksFile ? WORDS.file : ""), lacksFile ? 0 : 6)
      hasFile &&= isRecalled
      left = {}
    },
  }
})()
