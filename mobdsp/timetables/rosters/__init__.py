"""Schedules from the tables of duties that planners keep."""
