"""Mappings that later files with the same headings are read with."""

from functools import cached_property

import msgspec
from django.conf import settings
from django.db import models

from shimwright.sheets.read.mapping import ImportMapping


class RememberedMapping(models.Model):
    kind = models.CharField(max_length=30, help_text="Of import.")
    headings = models.JSONField(help_text="Those that a file must have, by column from 0.")
    digest = models.CharField(max_length=64, help_text="Of the headings.")
    stored_mapping = models.JSONField()
    filename = models.CharField(max_length=255, help_text="That it was last saved with.")
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-at", "-id"]
        constraints = [models.UniqueConstraint(fields=["kind", "digest"], name="mapping_once")]

    def __str__(self) -> str:
        return f"The mapping of {self.filename}"  # English: an event's subject

    @cached_property
    def mapping(self) -> ImportMapping:
        return msgspec.convert(self.stored_mapping, ImportMapping)
