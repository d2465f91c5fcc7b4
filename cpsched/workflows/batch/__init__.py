"""Many cases in one run, on this machine's cores or on a Dask cluster."""
