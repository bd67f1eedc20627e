"""Checking and converting what a caller passes: numbers, labels, units, frames and times."""
