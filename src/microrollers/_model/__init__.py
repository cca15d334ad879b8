"""A run's settings, turned into the system that a time step moves."""
