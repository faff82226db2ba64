"""Judging models on failures that they had not seen. Nothing here knows any one model."""
