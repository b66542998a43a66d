"""The ground side of the timing model: counts, budgets and the emulated processor."""
