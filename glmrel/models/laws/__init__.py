"""Probability laws of the next observation: a wait, or a count."""
