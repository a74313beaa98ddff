"""Universal inference for incomplete models (Kaido and Zhang): a split-sample likelihood ratio.

`alternative` fits a law to one half of the markets, and `method` tests θ against it on the other.
May import `regions`, `method` and `criterion`.
"""
