import runpy

import pytest
from kombu import Connection

from config import environment
from config.broker import redis_settings
from config.home import stored_secret_key
from shimwright.core.faults import Refusal


@pytest.fixture
def settings_with(monkeypatch):
    def read(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return runpy.run_module("config.settings")

    return read


pytestmark = pytest.mark.filterwarnings("ignore:.*found in sys.modules")


@pytest.mark.parametrize("key", ["$HOME", "$k3y", "$"])
def test_a_secret_key_is_taken_as_written(settings_with, key):
    assert settings_with(SHIMWRIGHT_SECRET_KEY=key)["SECRET_KEY"] == key


@pytest.mark.parametrize(
    ("written", "password"),
    [("a/b+c=", "a/b+c="), ("1/2#3@[4]", "1/2#3@[4]"), ("a%2Fb%3F%25", "a/b?%")],
)
def test_a_password_in_a_url_may_hold_punctuation(settings_with, written, password):
    found = settings_with(
        DATABASE_URL=f"postgresql://shims:{written}@db.example:5433/plant?sslmode=require",
        REDIS_URL=f"redis://:{written}@cache.example:6380/2",
    )
    database = found["DATABASES"]["default"]
    assert [database[key] for key in ("PASSWORD", "HOST", "PORT", "NAME")] == [
        password,
        "db.example",
        5433,
        "plant",
    ]
    broker = Connection(redis_settings(found["REDIS_URL"])["broker_url"])
    assert (broker.password, broker.host, broker.virtual_host) == (
        password,
        "cache.example:6380",
        "2",
    )


def test_the_options_of_redis_mean_what_redis_py_documents(settings_with):
    url = settings_with(REDIS_URL="redis://[::1]:6380/1?db=4&password=a@b&socket_timeout=9")
    celery = redis_settings(url["REDIS_URL"])
    assert celery["broker_url"] == "redis://:a%40b@[::1]:6380/4"
    assert celery["broker_transport_options"]["socket_timeout"] == 9


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://cache.example/jobs", "must be a number"),
        ("redis://cache.example/0?socket_timeuot=1", "no use for socket_timeuot"),
        ("redis://:secret?x@cache.example/0", "%3F"),
        ("rediss://cache.example/0?ssl_cert_reqs=always", "required, optional or none"),
    ],
)
def test_a_bad_redis_url_is_refused_without_its_password(url, cause):
    with pytest.raises(Refusal, match=f"REDIS_URL: .*{cause}") as refusal:
        redis_settings(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("SHIMWRIGHT_BEHIND_TLS_PROXY", "ture"),
        ("SHIMWRIGHT_TIME_ZONE", "US"),
        ("DATABASE_URL", "sqlite://"),
        ("DATABASE_URL", "postgresql://shims:a?b@db.example/plant"),
    ],
)
def test_a_doubtful_setting_is_refused_by_name(settings_with, variable, value):
    with pytest.raises(Refusal, match=f"^{variable}: "):
        settings_with(**{variable: value})


def test_a_zone_whose_old_name_the_system_lacks_gets_its_present_one(
    settings_with, monkeypatch, tmp_path
):
    (tmp_path / "America").mkdir()
    (tmp_path / "America" / "New_York").touch()
    monkeypatch.setattr(environment, "SYSTEM_ZONES", tmp_path)
    assert settings_with(SHIMWRIGHT_TIME_ZONE="US/Eastern")["TIME_ZONE"] == "America/New_York"


def test_an_empty_key_file_is_named(tmp_path):
    (tmp_path / "secret-key").touch()
    with pytest.raises(Refusal, match="secret-key: The file is empty"):
        stored_secret_key(tmp_path)
