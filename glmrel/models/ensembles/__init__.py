"""Models that are built on other models, and learn from their past predictions."""
