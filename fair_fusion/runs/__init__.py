"""A run: reading it, ordering it and writing it; and a request's hits."""
