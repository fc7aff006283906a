"""Lower bounds and branching."""
