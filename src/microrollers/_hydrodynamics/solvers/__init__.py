"""Solving for the lubrication-corrected velocities."""
