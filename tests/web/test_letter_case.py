import random

import pytest

from shimwright.accounts import services
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.core.faults import Conflict

pytestmark = pytest.mark.django_db


def names(**lookup):
    return set(User.objects.filter(**lookup).values_list("full_name", flat=True))


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("Партида-1", "пАРТИДА-1"),
        ("ΟΔΟΣ", "οδος"),
        ("Größe", "GRÖSSE"),
        ("STRASSE", "straße"),
        ("İzmir", "İZMIR"),
        ("Ǆ 10 µm", "ǆ 10 ΜM"),
    ],
)
def test_text_is_found_in_any_case(stored, typed):
    User.objects.create(username="a", full_name=stored)
    User.objects.create(username="b", full_name=f"({stored})")
    assert names(full_name__iexact=typed) == {stored}
    assert names(full_name__icontains=typed) == {stored, f"({stored})"}


def test_look_ups_agree_with_pythons_folding():
    draw = random.Random(1)

    def text(longest):
        return "".join(draw.choices("aAяЯsSßσςΣ*?[]^$.%_\\(|-' \n", k=draw.randint(0, longest)))

    stored = {text(4) for _ in range(400)}
    User.objects.bulk_create(User(username=n, full_name=name) for n, name in enumerate(stored))
    for typed in (text(2) for _ in range(200)):
        folded = typed.casefold()
        assert names(full_name__iexact=typed) == {s for s in stored if s.casefold() == folded}
        assert names(full_name__icontains=typed) == {s for s in stored if folded in s.casefold()}


@pytest.mark.parametrize("typed", ["a\0", "a" * 60_000], ids=["NUL", "too long"])
def test_text_that_no_column_holds_finds_nothing(typed):
    User.objects.create(username="a", full_name="a")
    assert names(full_name__iexact=typed) == names(full_name__icontains=typed) == set()


def test_usernames_and_badges_are_one_in_any_case():
    user = services.add_user(username="Склад", roles=[Role.ASSEMBLER], badge="Б-7")
    assert services.find_user("сКЛАД") == services.wearer_of("б-7") == user
    with pytest.raises(Conflict, match="already"):
        services.add_user(username="склад", roles=[Role.PLANNER])
    with pytest.raises(Conflict, match="badge of"):
        services.add_user(username="other", roles=[Role.ASSEMBLER], badge="б-7")


def test_stored_usernames_that_differ_only_in_case_each_log_in(client):
    # The unique index tells these two apart on both databases.
    for name in ("straße", "STRASSE"):
        user = User(username=name, is_planner=True)
        user.set_password(f"password of {name}")
        user.save()
    for name in ("straße", "STRASSE"):
        answer = client.post("/login/", {"username": name, "password": f"password of {name}"})
        assert answer.status_code == 302
        assert User.objects.get(pk=client.session["_auth_user_id"]).username == name
