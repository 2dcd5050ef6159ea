"""The one error that pricing raises for users."""


class PricingError(ValueError):
    """A fault that a user can mend, such as a missing fixing or terms that are not supported."""
