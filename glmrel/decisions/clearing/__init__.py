"""The open bugs of a tracker, and when they will be cleared."""
