"""The lessons and the page around them. Private: use the names in `explorer`."""
