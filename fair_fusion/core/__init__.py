"""One query in whole numbers: its problem, its constraints, and the distances between rankings."""
