"""The one exception that users are meant to read."""


class InputError(ValueError):
    """A mistake in a job, a file or an argument. The message names the cause and the remedy; commands exit with 2."""
