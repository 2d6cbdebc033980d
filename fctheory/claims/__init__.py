"""Checking analytic claims with Hypothesis and ball arithmetic, and the claims of the paper."""
