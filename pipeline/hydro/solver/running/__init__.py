"""Where and for how long trials run: Ctrl-C, worker processes and a Dask cluster."""
