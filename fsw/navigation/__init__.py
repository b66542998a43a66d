"""From sensor frames to the estimate that guidance steers by."""
