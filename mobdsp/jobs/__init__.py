"""What users call: pareto, solve, bound, ideals and goals."""
