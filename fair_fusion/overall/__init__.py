"""Bounds over all the queries, by one price per group. docs/methods.md explains the search."""
