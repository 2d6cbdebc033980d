"""Dynamics at any symmetry, through the law of a spin's path: section 5 of the paper."""
