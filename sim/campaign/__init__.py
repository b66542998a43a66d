"""Many flights of one scenario, on Dask: compare, sweep, Monte Carlo and tune."""
