"""The grid sum, at near-linear cost.

The kernel is split in two. Its softened part is smooth, so it is interpolated: by B-splines in the
plane and by Chebyshev nodes in height, which makes its sum a convolution. The rest is zero beyond
a cut-off and is summed over close pairs.
"""
