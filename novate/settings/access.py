"""Who may connect and sign in, and the API's conventions. See docs/access.md."""

from datetime import timedelta

from novate import environment

DEBUG = False
SECRET_KEY = environment.secret_key()

_LOOPBACK = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS = [*_LOOPBACK, *environment.words("NOVATE_ALLOWED_HOSTS")]
# Plain HTTP is for loopback alone: naming any other host turns HTTPS on.
_HTTPS = environment.flag("NOVATE_HTTPS", default=set(ALLOWED_HOSTS) != set(_LOOPBACK))
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _HTTPS else 0
SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^readyz$"]
TRUSTED_PROXIES = environment.integer("NOVATE_PROXIES", 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if TRUSTED_PROXIES else None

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
    "axes.middleware.AxesMiddleware",
]

# The back office knows members only by code, and asks this function which there are.
MEMBER_DIRECTORY = "clearing.readers.directory.accounts_by_member"

LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = environment.integer("NOVATE_SESSION_HOURS", 12) * 3600
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "backoffice.access.roles.RoleBackend",
]
_PASSWORDS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_PASSWORDS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_PASSWORDS}.CommonPasswordValidator"},
    {"NAME": f"{_PASSWORDS}.UserAttributeSimilarityValidator"},
]
OTP_TOTP_ISSUER = "Novate"

AXES_FAILURE_LIMIT = environment.integer("NOVATE_SIGN_IN_ATTEMPTS", 5)
AXES_COOLOFF_TIME = timedelta(minutes=environment.integer("NOVATE_LOCKOUT_MINUTES", 15))
# By name and address together, so that a stranger cannot lock a bidder out of an auction.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "backoffice.access.addresses.client_address"
AXES_LOCKOUT_TEMPLATE = "backoffice/portal/locked_out.html"
AXES_SENSITIVE_PARAMETERS = ["username", "code", "csrfmiddlewaretoken"]
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

# Requests a minute: for each key or person, and on public routes for each address.
API_RATE_LIMITS = {
    "standard": environment.integer("NOVATE_API_RATE", 6_000),
    "heavy": environment.integer("NOVATE_API_HEAVY_RATE", 120),
    "trading": environment.integer("NOVATE_API_TRADING_RATE", 60_000),
    "public": environment.integer("NOVATE_API_PUBLIC_RATE", 600),
}

# Private networks to which webhooks may be sent, besides the public internet.
WEBHOOK_NETWORKS = environment.networks("NOVATE_WEBHOOK_NETWORKS")

REST_FRAMEWORK = {
    # A view that is not built on `backoffice.api` can authenticate nobody, and so refuses all.
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "backoffice.api.schema.RouteSchema",
    "EXCEPTION_HANDLER": "backoffice.api.problems.answer_exception",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Novate",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send your key as `Authorization: Bearer KEY`. Decimals are strings, dates are ISO 8601, "
        "lists are paged by cursor, and errors follow RFC 9457."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "GET_LIB_DOC_EXCLUDES": "backoffice.api.schema.undocumented_bases",
    "POSTPROCESSING_HOOKS": [],  # Choices stay inline, so apps need not agree on their names.
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "list", "validatorUrl": None},
}
