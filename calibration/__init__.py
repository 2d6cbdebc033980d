"""Seeded random models, on which the stated errors are compared with the true ones."""
