"""The one exception that bad input raises."""


class U1rnnError(ValueError):
    """A problem that the user can fix. The message names the cause and the remedy."""
