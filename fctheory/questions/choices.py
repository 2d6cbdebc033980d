"""The names that the questions accept. The command line reads them here, without loading any solver."""

TAYLOR_ORDERS = {"F": 0, "slope": 1, "cubic": 3}
QUANTITIES = ("F", "G", "slope", "cubic", "coefficient", "eigenvalue", "amplitude", "glass-slope")
SYMMETRIES = {"slope": (0, 1), "amplitude": (0, 1), "glass-slope": (1,)}
"""At which symmetries a quantity exists. All others need symmetry 0."""
FORMULAS = (*QUANTITIES, "Tc", "form-A", "form-B", "form-C", "form-D", "form-F")
FORMS = ("series", "bessel", "fourier")
SOLVABLE = ("T", "eta", "J0", "c", "symmetry", "alpha", "theta", "flip", "spread")
CLOSURES = ("flat", "paper")
LAGS = ("auto", "all", "even")
MAX_ORDER = 25
MAX_MEMORY = 1000

AUTO = "auto"
PARAMAGNET_LINE = "paramagnet"
SPINODAL = "spinodal"

# Each method, as "module:class" below fctheory.solvers. Of equally cheap ones, `auto` takes the first.
DYNAMICS_METHODS = {
    "exact": "paths.exact:Exact",
    "tensor": "paths.ladder:Tensor",
    "asymmetric": "asymmetric.method:Asymmetric",
}
STATIONARY_METHODS = {
    "window": "stationary.memory_window:MemoryWindow",
    "sampled-window": "stationary.sampled_window:SampledUpdate",
    "fixed-point": "stationary.fixed_point:FixedPoint",
    "replica": "stationary.density:Replica",
    "population": "stationary.population:PopulationDynamics",
    "large-c": "stationary.density:LargeC",
}
BOUNDARY_METHODS = {  # For each line.
    PARAMAGNET_LINE: {
        "exact": "boundaries.exact:ExactLine",
        "window": "boundaries.window:WindowLine",
        "replica": "boundaries.replica:ParamagnetInFields",
    },
    SPINODAL: {"exact": "boundaries.spinodal:Spinodal"},
    "F-SG": {"replica": "boundaries.replica:GlassToOrder"},
    "AT": {"replica": "boundaries.replica:AlmeidaThouless"},
    "multicritical": {"exact": "boundaries.multicritical:Multicritical"},
}
