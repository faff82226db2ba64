"""The classical models: a hazard that is a scale times a function of a few shape parameters."""
