"""The name under which a released migration imports its validator."""

from reporting.models.validators import validate_upi

__all__ = ["validate_upi"]
