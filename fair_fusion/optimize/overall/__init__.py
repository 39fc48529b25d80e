"""The search over all the queries, by one price per group. docs/methods.md explains it."""
