"""The search over all the queries, by one price per group. docs/solvers.md explains it."""
