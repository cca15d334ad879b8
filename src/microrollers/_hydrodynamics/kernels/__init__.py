"""The far-field mobility of two spheres, as formulas."""
