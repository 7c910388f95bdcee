"""Which readings bear on a chain."""

import pytest

from compensators.models import GroupSet
from production.process import selectors
from tests.tables import GEARBOX


def readings(revision, **options):
    group_set = GroupSet.objects.get(chain_version__revision__number=revision)
    return selectors.series_of([group_set], **options)[group_set].values.tolist()


def build(plant, *values):
    order = plant.order(len(values))
    for number, value in enumerate(values):
        assert plant.fit(order, f"{order}-{number}", value).status_code == 201


def test_only_the_newest_readings_are_given_and_the_oldest_first(plant):
    assert readings(1) == []
    build(plant, 1.91, 1.93, 1.92)
    assert readings(1) == [1.91, 1.93, 1.92]
    assert readings(1, most=2) == [1.93, 1.92]


@pytest.mark.slow
def test_readings_outlive_a_revision_only_while_the_same_sizes_are_drawn(plant):
    build(plant, 1.91)
    renamed = GEARBOX.replace("Housing", "Case")
    assert renamed != GEARBOX
    plant.chain_id(renamed)
    build(plant, 1.92)
    assert readings(1) == readings(2) == [1.91, 1.92]
    plant.chain_id(GEARBOX.replace("180,0.10", "180.01,0.10"))
    assert readings(3) == []
