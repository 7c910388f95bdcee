"""A sentence that others read later: a column in English, and beside it the `Message` as JSON."""

from django.conf import settings
from django.utils import translation

from shimwright.core.json_form import Json
from shimwright.core.messages import Message


def english() -> translation.override:
    return translation.override(settings.LANGUAGE_CODE)


def in_english(text: object) -> str:
    with english():
        return str(text)


def as_json(text: Message | str) -> Json | None:
    return text.to_json() if isinstance(text, Message) else None


def constant(text: str) -> Message:
    """A text that was marked with `tr_noop`, and has come back from a table."""
    template = text.replace("{", "{{").replace("}", "}}")
    return Message.from_json({"template": template, "code": "constant", "params": {}})


def restored(stored: Json | None, otherwise: str) -> Message | str:
    """A user's own words have no message, and neither has an older row."""
    return Message.from_json(stored) if stored else otherwise
