"""Sums of a kernel over many spheres: direct, or on a grid. They hold no kernel's formulas."""
