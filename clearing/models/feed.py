"""Each member's event feed."""
