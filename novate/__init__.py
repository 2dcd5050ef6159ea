"""The Django project: settings, URLs, embedded services, the demo and the end-of-day sequence."""

__version__ = "0.1.0"
