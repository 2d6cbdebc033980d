"""The names that the questions accept. The command line reads them here, without loading any solver."""

TAYLOR_ORDERS = {"F": 0, "slope": 1, "cubic": 3}
QUANTITIES = ("F", "G", "slope", "cubic", "coefficient", "eigenvalue")
FORMULAS = (*QUANTITIES, "form-A", "form-B", "form-C", "form-D", "form-F")
FORMS = ("series", "bessel", "fourier")
SOLVABLE = ("T", "eta", "J0", "c")
PATH_METHODS = ("auto", "exact", "tensor")
LAGS = ("auto", "all", "even")
STATIONARY_METHODS = ("auto", "fixed-point", "window", "sampled-window", "replica", "population", "large-c")
MAX_ORDER = 25
