"""The data folder, and the secret key that is kept in it."""

import os
import secrets
from pathlib import Path

from platformdirs import user_data_path

from shimwright.core.faults import Refusal


def data_folder() -> Path:
    chosen = os.environ.get("SHIMWRIGHT_HOME")
    home = Path(chosen).expanduser().resolve() if chosen else user_data_path("shimwright", False)
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(home, error) from error
    return home


def stored_secret_key(home: Path) -> str:
    path = home / "secret-key"
    try:
        if not path.exists():
            _create_key(path)
        key = path.read_text().strip()
    except OSError as error:
        raise _unusable(home, error) from error
    if not key:
        raise Refusal(
            "The file is empty. Delete it, and a new key is made.",
            code="secret_key_empty",
            where=str(path),
        )
    return key


def _create_key(path: Path) -> None:
    draft = path.with_suffix(f".{os.getpid()}")
    draft.touch(mode=0o600)
    with draft.open("w") as file:
        file.write(secrets.token_urlsafe(50))
        file.flush()
        os.fsync(file.fileno())
    try:
        # A link never replaces a file, so processes that start together agree on one key.
        os.link(draft, path)
    except OSError:
        if not path.exists():
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _unusable(home: Path, error: OSError) -> Refusal:
    return Refusal(
        "{home} cannot be the data folder: {reason}.",
        code="data_folder_unusable",
        home=home,
        reason=error.strerror,
        where="SHIMWRIGHT_HOME",
    )
