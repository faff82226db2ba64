"""Models whose failure rate is a curve over the log, fitted as a generalized linear model."""
