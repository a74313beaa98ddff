"""How often a method's region holds the true θ: by a finite sum, or by simulation on any executor.

May import every other subject of `inference`. None imports it.
"""
