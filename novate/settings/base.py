"""Templates, static files, the admin's look and logging."""

from novate import environment

NOVATE_HOME = environment.home()

ROOT_URLCONF = "novate.urls"
WSGI_APPLICATION = "novate.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# The function that gives the date from which a policy's new value applies.
BUSINESS_DATE = "clearing.operations.business_days.held_date"
OTHER_REFUSALS = ["pricing.PricingError"]

USE_I18N = False
TIME_ZONE = environment.text("NOVATE_TIME_ZONE", "UTC")
FORMAT_MODULE_PATH = "novate.formats"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "clearing.admin.header.house_context",
            ]
        },
    }
]

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

UNFOLD = {
    "SITE_TITLE": "clearing.admin.header.house_name",
    "SITE_HEADER": "clearing.admin.header.house_name",
    "SITE_SYMBOL": "account_balance",
    "SITE_FAVICONS": [{"rel": "icon", "href": "data:,"}],
    "SITE_URL": None,
    "SHOW_HISTORY": False,
    "ENVIRONMENT": "clearing.admin.header.business_date_badge",
    "DASHBOARD_CALLBACK": "backoffice.dashboard.dashboard_context",
    "SIDEBAR": {"navigation": "backoffice.admin.menu.navigation"},
    "ACCOUNT": {"navigation": [{"title": "Password and authenticator", "link": "/profile/"}]},
    "STYLES": [f"{STATIC_URL}backoffice/admin.css"],
    "COLORS": {
        "primary": {
            "50": "#eff6ff",
            "100": "#dbeafe",
            "200": "#bfdbfe",
            "300": "#93c5fd",
            "400": "#60a5fa",
            "500": "#3b82f6",
            "600": "#2563eb",
            "700": "#1d4ed8",
            "800": "#1e40af",
            "900": "#1e3a8a",
            "950": "#172554",
        }
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "backoffice.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": environment.text("NOVATE_LOG_LEVEL", "WARNING")},
}
