"""Averages of the mean spin over the law of the field, as finite sums with a bounded error, in floats or in balls."""
