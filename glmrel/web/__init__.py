"""The local web page, a front end beside the command line.

`server` answers the browser and imports no numerics. `work` runs in worker processes, which can
be stopped at any moment. `form` and `views` say what the page may ask of them.
"""
