"""Notices, and which of them each user gets."""

from django.db import models
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy

from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.db.stored_text import restored


class Topic(models.TextChoices):
    PARKED = "parked", gettext_lazy("Units waiting for a shim")
    HELD = "held", gettext_lazy("Held units")
    RUNNING_OUT = "running_out", gettext_lazy("Sizes about to run out")
    LATE_BATCH = "late_batch", gettext_lazy("Late batches")
    PROCESS_ALARM = "process_alarm", gettext_lazy("Process alarms")
    FAILED_JOB = "failed_job", gettext_lazy("Failed jobs and webhooks")


DEFAULT_TOPICS = {
    Role.ENGINEER: (Topic.HELD, Topic.PROCESS_ALARM),
    Role.PLANNER: (Topic.PARKED, Topic.RUNNING_OUT, Topic.LATE_BATCH),
    Role.ADMIN: (Topic.FAILED_JOB,),
}


class Notice(models.Model):
    """Something that needs a person. It is told once, however long it lasts."""

    topic = models.CharField(max_length=20, choices=Topic)
    key = models.CharField(max_length=200, help_text="What it is about, within its topic.")
    text = models.TextField()
    message = models.JSONField(null=True)
    page = models.CharField(max_length=200, help_text="Where to deal with it.")
    at = models.DateTimeField(default=timezone.now)
    ended_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["topic", "key"], condition=Q(ended_at=None), name="told_once"
            )
        ]

    def __str__(self) -> str:
        """In the reader's language."""
        return str(restored(self.message, self.text))


class Mailing(models.TextChoices):
    AT_ONCE = "at_once", gettext_lazy("As they come")
    DAILY = "daily", gettext_lazy("One digest a day")
    NEVER = "never", gettext_lazy("No mail")


class Recipient(models.Model):
    """A user's choices, and how far they have been told. One with no row has these defaults."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="recipient")
    chosen = models.JSONField(null=True, help_text="Topics. If null, those of the user's roles.")
    mailing = models.CharField(max_length=10, choices=Mailing, default=Mailing.AT_ONCE)
    read_up_to = models.BigIntegerField(default=0)
    mailed_up_to = models.BigIntegerField(default=0)
    mailed_at = models.DateTimeField(null=True, help_text="The last attempt.")
    mail_error = models.CharField(max_length=300, blank=True)

    def __str__(self) -> str:
        return str(self.user)

    @classmethod
    def of(cls, user: User) -> "Recipient":
        found: Recipient | None = getattr(user, "recipient", None)
        return found or cls(user=user)

    @property
    def default_topics(self) -> list[str]:
        of_roles = {topic for role in self.user.roles for topic in DEFAULT_TOPICS.get(role, ())}
        return [topic.value for topic in Topic if topic in of_roles]

    @property
    def topics(self) -> list[str]:
        if not self.user.acts_as(Role.ENGINEER, Role.PLANNER, Role.AUDITOR):
            return []
        return self.default_topics if self.chosen is None else list(self.chosen)

    def notices(self) -> QuerySet[Notice]:
        return Notice.objects.filter(topic__in=self.topics)
