"""The dynamic model: a log rate that drifts and wanders, followed by a bank of filters."""
