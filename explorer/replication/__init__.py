"""The papers' tables, recomputed beside the published figures: a module a paper.

May import `inference` and the layers below it, but no lesson. `cli` runs it.
"""
