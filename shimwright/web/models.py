from django.db import models
from django.utils import timezone


class Upload(models.Model):
    """See `uploads`."""

    digest = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=255)
    sent_at = models.DateTimeField(default=timezone.now)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
