"""Assignments and linear programs. They work on cost matrices and constraints alone."""
