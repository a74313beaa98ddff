"""Compiled numerics: arrays in, arrays out. Private: use the names in `explorer`."""
