"""Django's settings. Whatever a plant may change comes from the environment."""

import sqlite3
from pathlib import Path
from typing import Any

from config import connections, environment
from config.home import data_folder, stored_secret_key
from shimwright.core import limits
from shimwright.core.faults import Refusal

SHIMWRIGHT_HOME = data_folder()
SECRET_KEY = environment.text("SHIMWRIGHT_SECRET_KEY") or stored_secret_key(SHIMWRIGHT_HOME)
DEBUG = environment.flag("SHIMWRIGHT_DEBUG")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.names("SHIMWRIGHT_ALLOWED_HOSTS")]
REDIS_URL = environment.url("REDIS_URL", "redis://", "rediss://")

# Only for a site that nothing but the proxy can reach, since the proxy's headers are believed.
BEHIND_TLS_PROXY = environment.flag("SHIMWRIGHT_BEHIND_TLS_PROXY")
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if BEHIND_TLS_PROXY else None
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = BEHIND_TLS_PROXY


def _database() -> dict[str, Any]:
    database = environment.database("DATABASE_URL", SHIMWRIGHT_HOME / "shimwright.sqlite3")
    # A server that vanishes without a word must be given up in seconds, not in hours.
    options: dict[str, Any] = {
        "connect_timeout": 5,
        "keepalives_idle": 15,
        "keepalives_interval": 5,
        "tcp_user_timeout": 30_000,
    }
    if database["ENGINE"].endswith("sqlite3"):
        if sqlite3.sqlite_version_info < (3, 33):  # for UPDATE … FROM
            raise Refusal("This Python's SQLite is older than 3.33.", code="sqlite_too_old")
        # With SQLite's defaults, concurrent writers fail instead of waiting their turn.
        options = {
            # Some builds of SQLite do not wait for the disk, and a power cut would lose a commit.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
        }
    options |= database.get("OPTIONS", {})
    return database | {"OPTIONS": options, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


TIME_ZONE = environment.time_zone("SHIMWRIGHT_TIME_ZONE")
DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "production.start",
    "production.notices",
    "production.erp",
    "production.shop",
    "production.picking",
    "production.planning",
    "production.station",
    "production.process",
    "production.assembly",
    "production.orders",
    "production.stock",
    "production.plant",
    "compensators",
    "chains",
    "shimwright.imports",
    "shimwright.jobs",
    "shimwright.web",
    "shimwright.api",
    "shimwright.accounts",
    "shimwright.events",
    "shimwright.db",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "rest_framework.authtoken",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "shimwright.web.errors.ErrorsMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "shimwright.web.errors.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "shimwright.web.languages.LanguageMiddleware",
    "production.station.shift.BadgeLanguageMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "shimwright.web.accounts.tablets.TabletMiddleware",
    "shimwright.web.interruptions.InterruptionsMiddleware",
    "shimwright.accounts.access.AccessMiddleware",
]
ROOT_URLCONF = "config.urls"
MAIN_MENU = "config.menu.MENU"
EVENT_SUBSCRIPTIONS = "config.subscriptions.SUBSCRIPTIONS"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "shimwright.web.tags",
                "django.templatetags.i18n",
                "django.templatetags.l10n",
                "django.contrib.humanize.templatetags.humanize",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "shimwright.web.forms.Renderer"
LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("de", "Deutsch"), ("es", "Español"), ("bg", "Български")]
# A plant's own corrections come first.
LOCALE_PATHS = [SHIMWRIGHT_HOME / "locale", Path(__file__).parents[1] / "shimwright" / "locale"]
DATA_UPLOAD_MAX_MEMORY_SIZE = limits.FILE_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000  # a pick list's form has a field for each of its lines

# Files are served straight from the apps, so an installation has no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:login"
LOGIN_REDIRECT_URL = "home"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["shimwright.api.authentication.UserOrStationToken"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "shimwright.api.parsers.ExactJsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "shimwright.api.parsers.IgnoreAccept",
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "shimwright.api.schema.Schema",
    "EXCEPTION_HANDLER": "shimwright.api.errors.handle_exception",
    "COERCE_DECIMAL_TO_STRING": False,
    "PAGE_SIZE": 100,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Shimwright",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "JobState": "shimwright.jobs.models.JobState",
        "OrderState": "production.orders.models.OrderState",
        "BatchState": "production.planning.models.BatchState",
        "DeliveryState": "production.erp.models.DeliveryState",
        "PickState": "production.picking.models.PickState",
    },
    "SERVE_INCLUDE_SCHEMA": False,
}

JOB_LEASE_SECONDS = environment.amount("SHIMWRIGHT_JOB_LEASE_SECONDS", 30)
ATTEMPT_DEADLINE_SECONDS = environment.amount("SHIMWRIGHT_ATTEMPT_DEADLINE_SECONDS", 30 * 60)
JOB_DEADLINE_SECONDS = environment.amount("SHIMWRIGHT_JOB_DEADLINE_SECONDS", 72 * 3600)
KEEP_JOBS_DAYS = environment.amount("SHIMWRIGHT_KEEP_JOBS_DAYS", 90)

SITE_URL = connections.site_url()
SMTP = connections.smtp()
DEFAULT_FROM_EMAIL = connections.sender()
WEBHOOK_HOSTS = connections.webhook_hosts()
SIGN_ON = connections.provider()

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
