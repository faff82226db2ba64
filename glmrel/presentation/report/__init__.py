"""The report: one HTML file for a reader who will never run glmrel."""
