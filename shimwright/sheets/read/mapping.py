"""What a user says about a file that the reader cannot know. Each of its sheets carries it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Meaning:
    """Of one of the file's columns."""

    heading: str  # or “column C”, for one that has none, or shares it with another
    column: str  # one of the import's, or another heading that it knows; empty leaves it out
    unit: str = ""
    words: dict[str, str] = field(default_factory=dict)  # the plant's own, each with ours


@dataclass(frozen=True)
class ImportMapping:
    meanings: tuple[Meaning, ...] = ()
    constants: dict[str, str] = field(default_factory=dict)  # for columns that the file lacks
    sheet: str = ""  # the only one to read
    header_row: int = 0  # from 1
    encoding: str = ""
    dates: str = ""  # a `DateOrder`, for a table whose own dates do not show it


UNMAPPED = ImportMapping()
