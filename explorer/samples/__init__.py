"""Outcomes: the kinds of sample, selection mechanisms, simulation, and reading files (`tables`).

May import `models` and `kernels`. Simulating must not load pandas.
"""
