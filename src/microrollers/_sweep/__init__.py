"""A grid of settings times replicas, run side by side on Dask."""
