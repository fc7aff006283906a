"""The Pareto archive, fronts and their indicators."""
