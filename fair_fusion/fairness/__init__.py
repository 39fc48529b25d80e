"""Targets, the limits that they come to, and exposure: the only place for that arithmetic."""
