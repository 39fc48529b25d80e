"""The learned model, its file, and fitting it."""
