"""Batches of queries with their documents, and the checks on them."""
