"""Primal heuristics: from a relaxation to schedules."""
