"""Runs, labels and pools in flat arrays."""
