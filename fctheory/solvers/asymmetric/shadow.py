"""How rounding errors grow under a map whose derivative is not at hand.

A second path, the shadow, is pushed away from the first at each step by `GAIN` times that step's rounding error.
The distance between the two, divided by `GAIN`, is then the error that the pushes have added up to.
"""

GAIN = 1e4
"""Large enough for the distance to stand out from rounding, and small enough for it to follow the linearised map."""

LINEAR_UP_TO = 1e-8
"""An error beyond this has the shadow 10⁻⁴ away, where the map's curvature shows. Nothing is then claimed."""
