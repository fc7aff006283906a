"""Budgets, threads, progress, errors and declared parameters."""
