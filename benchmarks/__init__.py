"""Measurements behind the docs. They run from a checkout, and are no part of the package."""
