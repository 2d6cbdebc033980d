"""Averages of tanh over the law of the field, as finite sums with a bounded error, in floats or in balls."""
