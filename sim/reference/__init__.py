"""Ground references: the optimum, and the published cases."""
