"""The failure that a user can cure."""


class SourceError(Exception):
    """A network cannot be built. The message names the cause and the cure."""
