"""Tests, regions and coverage. Private: use the names in `explorer`."""
