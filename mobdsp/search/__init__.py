"""The algorithms: PSA, NSGA-II, annealing and the hybrid."""
