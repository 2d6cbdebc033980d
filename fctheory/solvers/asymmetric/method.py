"""The method `asymmetric` of `evolve` and `correlate`: the closed equations (20) and (21) of symmetry 0."""

from __future__ import annotations

from fctheory.solvers.asymmetric.correlations import correlations
from fctheory.solvers.asymmetric.overlaps import overlap_paths
from fctheory.solvers.dynamics import Dynamics, DynamicsMethod, Request
from fctheory.support.errors import InputError


class Asymmetric(DynamicsMethod):
    follows_sources = True
    follows_rule_and_fields = True
    takes_power_tails = True
    default_tol = 1e-12
    way_out = "raise tol, or use fewer steps"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.model.symmetry:
            raise InputError("the method asymmetric needs symmetry 0", way_out="use auto")

    def cost(self) -> float:
        """Wherever it applies, it is far cheaper than any path solver."""
        return 0

    def run(self) -> Dynamics:
        request = self.request
        if request.lags == "none":
            return Dynamics(overlap_paths(request.model, request.start, request.fields, self.tol, request.digits))
        return Dynamics(correlations=correlations(request.model, request.start, request.fields))
