"""Robust Bayes (Menzel and Salz, 2013). `posterior` is the way in, and `result` what comes out.

`likelihood` and `priors` make a `target`. `quadrature`, `metropolis` or `market_chain` turns it
into a `cloud` of weighted states, from which `credible`, `decision` and `margins` answer.

May import `inference.regions`, `inference.method`, `inference.criterion` and the lower layers.
"""
