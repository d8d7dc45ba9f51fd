"""Saiteki as the solver of other modelling libraries."""
