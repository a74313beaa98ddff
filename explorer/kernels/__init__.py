"""Compiled numerics: arrays in, arrays out.

`compile.py` makes a function a kernel. Kernels know nothing of models, and import only one another.
"""
