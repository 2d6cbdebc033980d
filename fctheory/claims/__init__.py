"""The checker of analytic claims. The claims of the paper itself are in `paper`."""
