"""A folder a lesson, `common` for what several share, and their order in `course`.

A lesson declares settings, computations, panels and words, and has no statistics of its own. It
may import `stage` and all below that, but no other lesson. Private: use the names in `explorer`.
"""
