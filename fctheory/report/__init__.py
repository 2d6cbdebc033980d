"""Results as tables and as plots."""
