"""How a function of one point is run: graph, machine code, cache, batches, threads and processes."""
