"""Every formula, once, in SymPy; its printing; and the bridge to NumPy and Arb."""
