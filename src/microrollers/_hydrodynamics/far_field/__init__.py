"""The far field M: the Rotne-Prager-Blake mobility, and two ways to multiply by it.

Lengths are in radii and mobilities in units of 1/(8πηaⁿ).
"""
