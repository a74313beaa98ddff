"""Tests of belief inequalities: the robust ones, and those that assume i.i.d. markets."""
