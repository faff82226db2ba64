"""How well a model fits the data that it has seen."""
