"""Results as text. Nothing here knows how a number was computed."""
