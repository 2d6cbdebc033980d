"""Every formula, once, in SymPy, and its printers."""
