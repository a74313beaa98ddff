"""The parts of `robust_posterior`. Private: use the names in `explorer`."""
