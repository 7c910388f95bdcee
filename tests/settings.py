"""The product's settings, kept away from any real data. TEST_DATABASE_URL chooses PostgreSQL."""

import os
import tempfile

_home = tempfile.TemporaryDirectory(prefix="shimwright-", ignore_cleanup_errors=True)
for _name in [name for name in os.environ if name.startswith("SHIMWRIGHT_")]:
    del os.environ[_name]
os.environ.update(
    SHIMWRIGHT_HOME=_home.name,
    SHIMWRIGHT_TIME_ZONE="UTC",
    DATABASE_URL=os.environ.get("TEST_DATABASE_URL", ""),
    REDIS_URL="",
)

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES, MIDDLEWARE, SHIMWRIGHT_HOME  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
MIDDLEWARE = [*MIDDLEWARE, "tests.web.saving_guard.guard"]
WHITENOISE_AUTOREFRESH = True  # or each test client would index the static files anew
# A file, not memory, so that threads race as they do in the product.
DATABASES["default"]["TEST"] = {
    "NAME": f"shimwright_test_{os.getpid()}"
    if os.environ["DATABASE_URL"]
    else str(SHIMWRIGHT_HOME / "test.sqlite3")
}
