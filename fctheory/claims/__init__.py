"""The checker of analytic claims. The claims of the paper itself are in `paper`."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submodules=["strategies"])[0]
