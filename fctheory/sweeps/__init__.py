"""Grids of parameters, the workers that compute them, and the journal that lets them resume."""
