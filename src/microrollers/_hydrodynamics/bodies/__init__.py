"""Rigid bodies: their parts move as V = KU, and their mobility is (Kᵀ(M⁻¹ + ΔR)K)⁻¹."""
