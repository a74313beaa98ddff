"""Outcomes, simulated or read from files. Private: use the names in `explorer`."""
