import pytest

from tests.system.services import Postgres, Redis
from tests.system.site import Site


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    """Migrating takes longer than most of these tests, so they start from a copy."""
    site = Site(tmp_path_factory.mktemp("migrated"))
    site.run("migrate")
    return site.database


@pytest.fixture(scope="session")
def migrated_database(postgres, tmp_path_factory):
    url = postgres.new_database()
    Site(tmp_path_factory.mktemp("migrated"), DATABASE_URL=url).run("migrate")
    return url.rpartition("/")[2]


@pytest.fixture
def site(tmp_path, migrated_file):
    """An embedded site, not yet started."""
    with Site(tmp_path, SHIMWRIGHT_JOB_LEASE_SECONDS="3") as site:
        site.template = migrated_file
        yield site


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def broker():
    with Redis() as server:
        yield server


@pytest.fixture
def plant(site, postgres, migrated_database, broker):
    """A site on PostgreSQL and Redis, serving, with no worker yet."""
    database = postgres.new_database(template=migrated_database)
    site.environment |= {"DATABASE_URL": database, "REDIS_URL": broker.url}
    return site.serve()
