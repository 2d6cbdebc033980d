"""The theory of fully asymmetric graphs, ε = 0: section 4 of the paper."""
