"""Energies that depend on the gap between two particles, or between a particle and a wall."""
