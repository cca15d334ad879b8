"""Who takes part in a run, and where they start."""
