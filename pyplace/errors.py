"""The errors that pyplace raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class InfeasibleError(InputError):
    """No placement keeps the site's rules, or none can make the objective finite."""
