"""A live session: the sources of signal, the loop that decodes it, and where decisions go."""
