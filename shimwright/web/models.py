"""Files that wait on the server. See `uploads`."""

from django.db import models
from django.utils import timezone


class KeptFile(models.Model):
    digest = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=255)
    sent_at = models.DateTimeField(default=timezone.now)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
