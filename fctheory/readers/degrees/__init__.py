"""Laws of degrees. `formats` tells what a file holds, `header` and `columns` where, and `values` reads that."""
