"""The service: sweeps that outlive their clients, behind a Dask scheduler."""
