"""Solvers and bases. Nothing here knows what a failure is."""
