"""Networks from files, matrices and NetworkX graphs. `formats` tells what a file is, and calls its reader."""
