"""A result in, a HoloViews object out. Private: use the names in `explorer`.

`chart` defines a plot once, `live` pushes new data into it, and `internals` holds what we use of
Panel's and Bokeh's private names. The other modules draw a subject each. They may import
`inference` and all below it, and know nothing of lessons.
"""
