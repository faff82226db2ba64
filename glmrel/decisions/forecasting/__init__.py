"""Forecasts, from simulated futures of a fit."""
