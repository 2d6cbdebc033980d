"""What belongs to this one paper: its claims, its errata and its figures."""
