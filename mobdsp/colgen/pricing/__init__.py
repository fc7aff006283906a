"""The pricing problem: duties of negative reduced cost, as resource-constrained shortest paths."""
