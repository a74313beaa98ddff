"""Tests of belief inequalities: `robust`, and `moment_selection` and `andrews_barwick`, which
assume i.i.d. markets.

`blocks` and `scores` evaluate the inequalities, `maximum_distribution` gives critical values, and
`groups` and `resampling` handle pooled and clustered samples. May import `method` and `criterion`.
"""
