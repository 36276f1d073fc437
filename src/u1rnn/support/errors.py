"""The one exception that bad input raises."""


class U1rnnError(ValueError):
    """A problem that the user can mend. The message names the cause and the way out."""
