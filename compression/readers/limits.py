"""The house's limits on the rates that compression may register."""

from compression.models import RateLimit
from compression.rules.selection import RateLimits


def rate_limits() -> RateLimits:
    """Give the lowest and highest blended rate, as fractions, in each currency that has limits."""
    return {
        limit.currency: (limit.lowest_pct / 100, limit.highest_pct / 100)
        for limit in RateLimit.objects.all()
    }
