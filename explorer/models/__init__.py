"""What a theory predicts: the interface (`base`, `finite`), beliefs, and a module a model.

May import `kernels`.
"""
