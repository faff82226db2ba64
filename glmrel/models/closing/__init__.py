"""How bugs are closed: by their age, and at the pace of the team. All times are in days."""
