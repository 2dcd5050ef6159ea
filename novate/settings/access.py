"""Who may connect and sign in, and the API's conventions."""

from novate import environment

DEBUG = False
SECRET_KEY = environment.secret_key()
ALLOWED_HOSTS = environment.words("NOVATE_ALLOWED_HOSTS") or ["localhost", "127.0.0.1", "[::1]"]
LOGIN_URL = "admin:login"

ACCESS_APPS = ["rest_framework", "django_filters", "drf_spectacular", "drf_spectacular_sidecar"]

MIDDLEWARE = [
    "backoffice.logs.request_id_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "backoffice.audit.actor_middleware",
]
