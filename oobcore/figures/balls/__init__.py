"""Figures of balls, in each space."""
