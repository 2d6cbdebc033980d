"""Plots. Each draws what a result holds, and computes nothing."""
