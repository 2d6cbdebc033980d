"""Prints the seconds that graph-tool takes for one spin update. Run it with a Python that has graph-tool."""

import sys
import time

import graph_tool
import graph_tool.dynamics
import numpy as np

N, c, threads = map(int, sys.argv[1:])
graph_tool.openmp_set_num_threads(threads)
graph = graph_tool.Graph(directed=True)
graph.add_vertex(N)
graph.add_edge_list(np.random.default_rng(0).integers(0, N, (N * c, 2)))
state = graph_tool.dynamics.IsingGlauberState(graph, beta=2 / c)
state.iterate_sync(niter=1)
start = time.perf_counter()
state.iterate_sync(niter=5)
print((time.perf_counter() - start) / (5 * N))
