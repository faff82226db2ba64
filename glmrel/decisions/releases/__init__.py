"""How each release of a project is doing, against the one before it."""
