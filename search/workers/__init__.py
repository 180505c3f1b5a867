"""Running tasks here, in a local pool of processes, or on a Dask cluster."""
