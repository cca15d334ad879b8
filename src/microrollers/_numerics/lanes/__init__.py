"""SIMD vectors for Numba kernels.

A `Lanes` value fills one machine register with floats and has ordinary arithmetic. Plain numbers
are broadcast and take the vector's precision, so a formula reads as it does for scalars and serves
float32 and float64 alike.
"""
