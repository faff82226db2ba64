"""Simulated futures of a fit."""
