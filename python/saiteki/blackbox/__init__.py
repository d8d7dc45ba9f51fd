"""Optimization of functions that can only be evaluated."""
