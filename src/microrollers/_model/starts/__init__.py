"""The configuration from which a run starts."""
