"""Target shares, and the limits that they come to in each query."""
