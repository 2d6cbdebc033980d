"""Spins on finite graphs. This shares only the model with the theory, so that it is an independent check."""
