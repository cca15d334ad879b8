"""The rigid multiblob method for spheres: a slow reference with no lubrication corrections.

A sphere is a rigid shell of small blobs, which interact through the Rotne-Prager-Blake kernel.
"""
