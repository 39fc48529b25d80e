"""Which column of a table has which role: one resolver, and a schema for each kind of input."""
