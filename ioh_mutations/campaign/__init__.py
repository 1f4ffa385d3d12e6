"""Planning runs, and getting them done by workers or Dask."""
