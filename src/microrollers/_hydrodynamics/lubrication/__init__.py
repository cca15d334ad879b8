"""The correction ΔR: exact resistance of close surfaces, less what the far field holds."""
