"""What unlimited data could reveal: identified sets, their test, and interval regression.

May import every other subject of `inference` but `coverage`.
"""
