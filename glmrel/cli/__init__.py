"""The command line. A command parses its options, calls the library and prints.

Commands import the library inside their bodies, so that the help appears at once.
"""

from glmrel.cli.app import main

__all__ = ["main"]
