"""The installed apps. They are apart from the settings, whose import makes a state folder."""

# In the order of the admin's menu.
NOVATE_APPS = [
    "novate",
    "clearing",
    "compensation",
    "auctions",
    "compression",
    "margin",
    "defaults",
    "reporting",
    "venue",
    "backoffice",
]

# Novate's apps stand first so that their templates and commands win.
INSTALLED_APPS = [
    *NOVATE_APPS,
    "unfold",
    "unfold.contrib.filters",
    "unfold.contrib.import_export",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_celery_beat",
    "import_export",
    "pgtrigger",
    "axes",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
