"""Evaluating a ranking: its cost, its counts, its exposure, its relevance, and significance."""
