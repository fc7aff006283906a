"""Searches for fronts and for single schedules."""
