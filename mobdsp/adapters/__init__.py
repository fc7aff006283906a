"""The problem and its moves, for other optimisers."""
