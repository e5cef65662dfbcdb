"""The errors that a user can cause."""


class TgpiError(Exception):
    """Bad input, or a request that cannot be met. The message names the cause and the way out."""


class NoRouteError(TgpiError):
    """The input is valid, but no route leads to the goal."""
