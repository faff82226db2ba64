"""Forecasts and the decisions that rest on them. Nothing here knows any one model."""
