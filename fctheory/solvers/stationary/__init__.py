"""Stationary states with reciprocal links: memory windows at any symmetry, and equilibrium at ε = 1."""
