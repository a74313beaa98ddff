"""Sets of parameter values: tracing their edge, searching their extent, and the `Region` result."""
