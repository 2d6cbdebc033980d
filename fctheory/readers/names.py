"""The names of the formats. The command line reads them here, without loading any reader."""

NETWORK_FORMATS = (
    "edgelist",
    "sized-edgelist",
    "adjlist",
    "multiline-adjlist",
    "lgl",
    "matrix",
    "mtx",
    "npy",
    "npz",
    "gml",
    "graphml",
    "gexf",
    "pajek",
    "dimacs",
)
DEGREE_FORMATS = ("degree-table", "degree-sequence", "degree-histogram")
