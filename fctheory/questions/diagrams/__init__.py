"""Whole phase diagrams: which lines a plane has, following each, and gathering them."""
