"""Tests and sets of θ: the interface (`method`, `criterion`), then a folder a subject.

May import `samples`, `models` and `kernels`. Within it, a line may import only those below:

    confidence, coverage
    identification
    bayes, dilation, transport
    inequalities
    regions
    method
    criterion
"""
