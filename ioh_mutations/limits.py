"""Limits on input, well above real use. Past them, input is refused before any work."""

# Coordinates and step sizes stay within these, so that their squares and sums are finite.
FAR, TINY = 1e100, 1e-100

# In a trace, these or more mean "no point in the box yet": for precisions, and for plain values.
NO_POINT, NO_VALUE = 1e20, 1e300
LEVELS_PER_DECADE = 100  # a trace keeps the first point at each

MAX_DIMENSION = 640  # the largest of COCO's large-scale suite
MAX_INSTANCE = 65_535  # iohinspector holds instances in 16 bits
MAX_BUDGET_PER_DIMENSION = 10**8
MAX_EVALUATIONS = 10**12
MAX_POPULATION = 10_000
MAX_REPETITIONS = 100_000
MAX_RUNS = 20_000_000
MAX_NESTING = 16
MAX_NAME_LENGTH = 2_000
MAX_CAMPAIGN_FILE_BYTES = 1_000_000
MAX_WORKERS = 1_024
MAX_SEED = 2**64 - 1
MAX_LOG_FILE_BYTES = 500_000_000  # one index or data file of a log
MAX_ZIP_BYTES = 4_000_000_000  # the logs in one zip, unpacked
MAX_ZIP_RATIO = 200  # unpacked to packed
