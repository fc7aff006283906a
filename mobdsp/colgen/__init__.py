"""Column generation, and the methods that rest on it."""
