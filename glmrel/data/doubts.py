"""The kinds of `Data.warnings` that bear on a verdict. Each is a sentence like any other."""


class OneSided(str):
    """The export holds only resolved bugs, or only open ones, which bends every trend."""


class Silence(str):
    """The time since the last failure is too long to be believed."""
