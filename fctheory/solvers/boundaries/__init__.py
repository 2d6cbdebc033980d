"""Where the paramagnet ends: roots of the instability conditions, and their certificates."""
