"""Instances to experiment on, parameter tuning and studies."""
