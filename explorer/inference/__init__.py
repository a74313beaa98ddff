"""Tests and sets of θ: the interface (`method`, `criterion`), then a folder a subject.

May import `samples`, `models` and `kernels`. Within it, a line may import only those below:

    confidence, counterfactuals, coverage, tables
    identification
    bayes, dilation, transport, universal
    inequalities
    regions
    method
    criterion
"""
