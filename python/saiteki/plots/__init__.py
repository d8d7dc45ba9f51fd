"""Figures of results, their display in notebooks, and the `saiteki plot` page."""
