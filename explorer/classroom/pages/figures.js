// The projector's figures, as SVG. Only numbers and the words in this file go into it.
const OUTCOMES = ["Nobody", "Firm 1 alone", "Firm 2 alone", "Both"]
const INKS = ["var(--grey)", "var(--blue)", "#b36b00", "var(--green)"]
const SHAPES = [
  "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  "M-4.5-5.5 6 0-4.5 5.5z",
  "M-5.5 4.5 0-6 5.5 4.5z",
  "M-4.5-4.5h9v9h-9z",
]
const REACH = 3.2 // of the plane of shocks, at least
const [LEFT, TOP, SIDE] = [58, 12, 370]
const BOTTOM = TOP + SIDE

const text = (x, y, words, more = "") =>
  `<text x="${x}" y="${y}" ${more.includes("anchor") ? "" : 'text-anchor="middle"'} ${more}>${words}</text>`
const box = (x0, y0, x1, y1, paint) =>
  `<rect x="${x0}" y="${y1}" width="${x1 - x0}" height="${y0 - y1}" ${paint}/>`
const mark = (outcome, x, y) =>
  `<path transform="translate(${x} ${y})" d="${SHAPES[outcome]}" fill="${INKS[outcome]}"/>`
const ring = (x, y) =>
  `<circle cx="${x}" cy="${y}" r="9" fill="none" stroke="#b00020" stroke-width="2"/>`
const svg = (width, label, parts) =>
  `<svg viewBox="0 0 ${width} ${BOTTOM + 50}" role="img" aria-label="${label}">${parts.flat(2).join("")}</svg>`

function axes(low, high, names, ticks) {
  const share = (value) => (value - low) / (high - low)
  const [x, y] = [(v) => LEFT + SIDE * share(v), (v) => BOTTOM - SIDE * share(v)]
  const upright = (at, height, words) => text(0, 0, words, `transform="translate(${at} ${height}) rotate(-90)"`)
  const frame = [
    box(LEFT, BOTTOM, LEFT + SIDE, TOP, 'fill="none" stroke="#9aa7b5"'),
    text(LEFT + SIDE / 2, BOTTOM + 44, names[0]),
    upright(LEFT - 38, TOP + SIDE / 2, names[1]),
    ticks[0].map(([at, words]) => text(x(at), BOTTOM + 20, words)),
    ticks[1].map(([at, words]) => upright(LEFT - 9, y(at), words)),
  ]
  return {x, y, frame}
}

// The axes name their thresholds and carry no numbers, which would give θ away.
function marketsFigure({cuts, sets}, markets) {
  const reach = Math.max(REACH, ...[...cuts, ...markets.map((m) => m.shocks)].flat().map((u) => Math.abs(u) + 0.2))
  const ticks = cuts.map(([low, high], k) => [[low, "−β"], [high, `−β−δ${"₁₂"[k]}`]])
  const {x, y, frame} = axes(-reach, reach, ["u₁, firm 1’s shock", "u₂, firm 2’s shock"], ticks)
  const [xs, ys] = cuts.map((own) => [-reach, ...own, reach])
  const tint = (set) => (set & (set - 1) ? "ambiguous" : `tint${Math.log2(set)}`)
  const cells = sets.map((row, i) =>
    row.map((set, j) =>
      box(x(xs[i]), y(ys[j]), x(xs[i + 1]), y(ys[j + 1]), `fill="var(--${tint(set)})" opacity=".6" shape-rendering="crispEdges"`),
    ),
  )
  const corners = OUTCOMES.map((name, k) =>
    text(k % 2 ? LEFT + SIDE - 6 : LEFT + 6, k > 1 ? TOP + 19 : BOTTOM - 8, name, `text-anchor="${k % 2 ? "end" : "start"}" font-size="15"`),
  )
  const dots = markets.map(({shocks: [u1, u2], outcome, is_equilibrium}) =>
    mark(outcome, x(u1), y(u2)) + (is_equilibrium ? "" : ring(x(u1), y(u2))),
  )
  return svg(640, "The markets on the plane of shocks", [cells, frame, corners, dots, bars(markets)])
}

function bars(markets) {
  const [left, width] = [LEFT + SIDE + 24, 180]
  const open = markets.filter((market) => market.has_two)
  const start = 'text-anchor="start"'
  const rows = [1, 2, 3, 0].map((outcome, row) => {
    const [top, count] = [TOP + 98 + 70 * row, open.filter((m) => m.outcome == outcome).length]
    return [
      text(left, top, OUTCOMES[outcome], start) + (row > 1 ? ring(left + 92, top - 6) : ""),
      text(left + width, top, count, 'text-anchor="end" font-weight="700"'),
      box(left, top + 34, left + width, top + 8, 'fill="#eef1f4"'),
      box(left, top + 34, left + (width * count) / (open.length || 1), top + 8, `fill="${INKS[outcome]}"`),
    ]
  })
  return [
    box(left, TOP + 58, left + width, TOP, 'fill="var(--ambiguous)" opacity=".6"'),
    text(left + width / 2, TOP + 24, "Two equilibria:", 'font-weight="700"'),
    text(left + width / 2, TOP + 46, plural(open.length, "market")),
    rows.flat(),
  ]
}

function legend() {
  const item = (picture, words) => `<span><svg viewBox="-11 -11 22 22">${picture}</svg> ${words}</span>`
  const outcomes = [1, 2, 3, 0].map((k) => item(mark(k, 0, 0), OUTCOMES[k]))
  return `<span>Who entered:</span>${outcomes.join("")}${item(ring(0, 0), "Not an equilibrium")}`
}

function regionFigure([low, high], {status, outlines}, theta) {
  const ticks = Array.from({length: high - low + 1}, (_, k) => [low + k, signed(low + k)])
  const names = ["δ₁, rival’s effect on firm 1", "δ₂, rival’s effect on firm 2"]
  const {x, y, frame} = axes(low, high, names, [ticks, ticks])
  const path = outlines.map((points) => `M${points.map(([a, b]) => `${x(a)} ${y(b)}`).join(" ")}z`)
  const parts = [
    frame,
    `<path d="${path.join("")}" fill-rule="evenodd" fill="var(--region)" fill-opacity=".2" stroke="var(--region)" stroke-width="3" stroke-linejoin="round"/>`,
  ]
  if (status != "found") {
    const words = status == "empty" ? "Empty" : "Nothing found"
    parts.push(text(LEFT + SIDE / 2, TOP + SIDE * (theta?.[1] > -1.8 ? 0.7 : 0.25), words, 'font-size="40" font-weight="700"'))
  }
  if (theta) {
    const [a, b] = [x(theta[0]), y(theta[1])]
    parts.push(`<path d="M${a - 11} ${b}h22m-11-11v22" stroke="var(--ink)" stroke-width="4"/>`)
    parts.push(text(a, b + 30, "true θ", 'font-weight="700"'))
  }
  return svg(LEFT + SIDE + LEFT, "The 95% confidence region", parts)
}
