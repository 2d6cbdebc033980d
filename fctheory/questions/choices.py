"""The names that the questions accept. The command line reads them here, without loading any solver."""

TAYLOR_ORDERS = {"F": 0, "slope": 1, "cubic": 3}
QUANTITIES = ("F", "G", "slope", "cubic", "coefficient", "eigenvalue")
FORMULAS = (*QUANTITIES, "form-A", "form-B", "form-C", "form-D", "form-F")
FORMS = ("series", "bessel", "fourier")
SOLVABLE = ("T", "eta", "J0", "c")
LAGS = ("auto", "all", "even")
MAX_ORDER = 25

AUTO = "auto"

# Each method, as "module:class" below fctheory.solvers. Of equally cheap ones, `auto` takes the first.
DYNAMICS_METHODS = {
    "exact": "paths.exact:Exact",
    "tensor": "paths.ladder:Tensor",
    "asymmetric": "asymmetric.method:Asymmetric",
}
STATIONARY_METHODS = {
    "window": "stationary.depths:MemoryWindow",
    "sampled-window": "stationary.sampled_window:SampledUpdate",
    "fixed-point": "stationary.fixed_point:FixedPoint",
    "replica": "stationary.density:Replica",
    "population": "stationary.population:PopulationDynamics",
    "large-c": "stationary.density:LargeC",
}
