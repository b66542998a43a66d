"""Flight software: no I/O, no wall clock, no randomness and no knowledge of truth."""
