"""Equilibrium averages for an isolated roller, and the fit of its repulsion to measurements."""
