"""The restricted master problem, and the loop that generates its columns."""
