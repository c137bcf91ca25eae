"""Spreading a command's work over a Dask cluster. Only `connection` and `dispatcher` load Dask."""
