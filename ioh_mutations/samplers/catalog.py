"""The names of the built-in samplers and modifiers, with a line on each."""

BASELINE_NAMES = ("cauchy", "double-weibull", "gaussian", "laplace", "logistic", "uniform")

SAMPLERS = {
    "cauchy": "Standard Cauchy coordinates: no mean, no variance",
    "double-weibull": "Two-peaked Weibull coordinates of shape 2, unit variance",
    "gaussian": "The standard normal distribution",
    "laplace": "Laplace coordinates, unit variance",
    "logistic": "Logistic coordinates, unit variance",
    "uniform": "Uniform on [-√3, √3], unit variance",
    "stable": "stable(alpha, beta=0): independent α-stable coordinates",
    "spectral": "spectral(alpha, support=axes, weights=equal): stable vector with a discrete "
    "spectral measure",
    "scale-free": "scale-free(low=1e-8, high=1): log-uniform magnitudes with random signs",
}

MODIFIERS = {
    "normalized": "normalized(S): the directions of S at length 1",
    "sphered": "sphered(S): the lengths of S in uniform directions",
    "scaled": "scaled(S, factor): S times a factor",
    "mirrored": "mirrored(S): each vector is followed by its negative",
    "orthogonal": "orthogonal(S): a generation's vectors at right angles, n at a time",
    "balanced": "balanced(S, pairs=false): each generation with zero mean and unit covariance",
    "rotated": "rotated(S): S along axes that each run draws at random",
    "cached": "cached(S, size): a few vectors of S, drawn once for each run and used in turn",
    "sobol": "sobol(S): the quantiles of S at scrambled Sobol points",
    "halton": "halton(S): the quantiles of S at scrambled Halton points",
    "mixture": "mixture(S, T, ..., weights=equal): each vector from one of several samplers",
    "switch": "switch(S, T, patience=50): T once patience·n evaluations brought no progress",
}
