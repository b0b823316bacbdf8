"""One file a command. Its docstring is its help; it has `define` and `run`."""
