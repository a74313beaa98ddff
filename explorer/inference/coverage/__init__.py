"""How often a method's region holds the true θ."""
