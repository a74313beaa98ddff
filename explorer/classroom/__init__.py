"""The class plays the entry game, and then analyses itself. Private: see docs/classroom.md.

`game` is what a phone shows and how a bot plays, `store` the file, `rounds` the dealing, `rooms`
who may do what, `analysis` what the projector draws, and `web` the routes that `mount` adds. The
pages use neither Bokeh nor a websocket, so they are light and outlive a restart of the server.
"""
