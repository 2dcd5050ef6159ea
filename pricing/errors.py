"""The one error that pricing raises for users."""


class PricingError(ValueError):
    """Something a user can act on: a missing fixing or quote, or terms that are not supported."""
