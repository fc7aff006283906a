"""The labelling algorithm, exact and heuristic."""
