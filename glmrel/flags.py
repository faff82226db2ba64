"""The options as the command line spells them. The web page shows commands too."""

# The options whose flag is not their name in Python.
FLAGS = {"k": "next", "n": "failures", "models": "model", "tested": "test-usage"}


def as_flag(option: str, value: object) -> str:
    """An option of the library as it is typed at the terminal: ``--next`` or ``--per week``."""
    if option == "day_first" and value is False:
        return "--month-first"
    if option == "rhythm" and value is False:
        return "--no-rhythm"
    flag = "--" + FLAGS.get(option, option).replace("_", "-")
    return flag if value is None or value is True else f"{flag} {value}"
