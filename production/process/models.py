"""Imported measurements. The stations' readings are the assembly's."""

from django.db import models
from django.db.models import Q

from chains.models import AboutSubject
from production.formats.model import SERIAL_LENGTH
from shimwright.core import limits
from shimwright.db import SizeField
from shimwright.db.append_only import AppendOnly


class Import(AboutSubject):
    """One characteristic of one file. Withdrawn, it stays on record and no longer counts."""

    filename = models.CharField(max_length=255)
    characteristic = models.CharField(max_length=255)
    unit = models.CharField(max_length=16, help_text="The subject's, which the values are in.")
    digest = models.CharField(max_length=64, help_text="A hash of the values that were read.")
    count = models.PositiveIntegerField()
    doubts = models.JSONField(default=list, help_text="What was questioned, and confirmed.")
    reason = models.CharField(max_length=200, blank=True, help_text="Why it was withdrawn.")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["chain", "basis", "digest"],
                condition=Q(withdrawn_at=None),
                name="values_imported_once",
            )
        ]

    def __str__(self) -> str:
        return self.filename


class Measurement(AppendOnly):
    source = models.ForeignKey(Import, models.PROTECT, related_name="measurements", db_index=False)
    key = models.CharField(
        max_length=32, db_index=True, help_text="The same in each file that holds this piece."
    )
    value = SizeField()
    at = models.DateTimeField()
    serial = models.CharField(max_length=SERIAL_LENGTH, blank=True)
    folded_serial = models.TextField(blank=True, default="", help_text="To match it in any case.")
    position = models.PositiveSmallIntegerField(default=1)
    subgroup = models.CharField(max_length=limits.NAME_LENGTH, blank=True)

    class Meta:
        indexes = [models.Index(fields=["source", "at"])]

    def __str__(self) -> str:
        return f"{self.value} ({self.source})"
