"""The exceptions that Curvework raises on purpose."""


class CurveworkError(Exception):
    """A failure with a message fit to show as it is. The command line exits with status 1."""


class InputError(CurveworkError, ValueError):
    """Bad data or options. The message names the cause and the fix; the exit status is 2."""


class EstimationError(CurveworkError):
    """Valid input on which a model could not be estimated."""
