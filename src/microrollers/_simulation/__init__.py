"""A run as its user drives it: start, steer, stop, resume and continue."""
