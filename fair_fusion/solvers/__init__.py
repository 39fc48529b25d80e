"""The only modules that know CBC and the assignment solver. They work on cost matrices."""
