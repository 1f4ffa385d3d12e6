"""Users' code and SciPy's distributions, made to look like built-in samplers."""
