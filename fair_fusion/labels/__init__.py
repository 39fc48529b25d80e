"""The groups, and who is in them."""
