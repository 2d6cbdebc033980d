"""Laws of degrees from files and data. `formats` tells what they hold, `columns` where, and `values` reads that."""
