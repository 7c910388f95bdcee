"""Records that are never changed or deleted."""

from typing import Any, ClassVar, NoReturn, Self

from django.db import models

_CORRECT_BY_ENTRY = "This record is never changed. Correct it by a later entry."  # English


class _AppendOnlyQuerySet(models.QuerySet):
    def update(self, **_: Any) -> NoReturn:
        raise TypeError(_CORRECT_BY_ENTRY)

    def delete(self) -> NoReturn:
        raise TypeError(_CORRECT_BY_ENTRY)


class _AppendOnlyManager(models.Manager):
    def get_queryset(self) -> models.QuerySet:
        return _AppendOnlyQuerySet(self.model, using=self._db)


class AppendOnly(models.Model):
    objects: ClassVar[models.Manager[Self]] = _AppendOnlyManager()

    class Meta:
        abstract = True

    def save(self, *arguments: Any, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError(_CORRECT_BY_ENTRY)
        super().save(*arguments, **options)

    def delete(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError(_CORRECT_BY_ENTRY)
