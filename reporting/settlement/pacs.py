"""The name under which a released migration imports its validator."""

from reporting.models.validators import validate_account

__all__ = ["validate_account"]
