"""The process that answers the browser."""
