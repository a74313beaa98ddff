"""Sets of θ, from any `Criterion`. `region` is the result, and `survey` chooses how to find it.

In one or two parameters `outline` traces the edge, helped by `sketch`, `tips`, `recovery` and
`curves`. In more, `search` finds members and `push` their extremes, both by `optimiser` from
`seeds`. All work in the unit box of `coordinates`. May import `method` and `criterion`.
"""
