from clearing.models import Member


class Statement(Member):
    """Gives statements a page and a permission. They are derived when asked for, not stored."""

    class Meta:
        proxy = True
        default_permissions = ["view"]
