"""The models, one family a module, and the registry that names them."""
