"""Whether testing can stop: by a target, by costs, or by a sequential rule."""
