"""Figures of the Sun."""
