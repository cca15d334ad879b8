"""Stepping a system through time, and recording it."""
