"""Rates that are random, and known by their posterior (El Aroui 1996, chapter 3)."""
