"""The papers' tables, recomputed. Private: use the names in `explorer`."""
