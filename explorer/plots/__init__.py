"""A result in, a HoloViews object out. Private: use the names in `explorer`."""
