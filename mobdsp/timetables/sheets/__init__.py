"""Instances from the tables that planners keep."""
