"""Brings shimwright/locale up to date with the source, and compiles it. Needs no gettext tools.

Usage: python -m scripts.translations [NEW_LANGUAGE]
"""

import ast
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

ROOT = Path(__file__).parents[1]
PACKAGES = ("chains", "compensators", "config", "production", "shimwright")
LOCALE = ROOT / "shimwright" / "locale"
CATALOGUES = sorted(LOCALE.glob("*/LC_MESSAGES/django.po"))

_FOR_THE_TERMINAL = re.compile(r"^config/(?!menu)|/commands/|/terminal.py|/migrations/")
# A noun and a past participle, such as "unit.fitted".
_EVENT_KIND = re.compile(r"[a-z_]+\.[a-z_]*(ed|en|made|held|done|drawn|sent)(_(?!at)[a-z]+)?")

Text = tuple[str | None, str | tuple[str, str]]  # its context, and its English form or forms


def in_source() -> Catalog:
    """Every text that can be translated, with the files that have it."""
    found = Catalog()
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*")):
        reader = {".py": _in_python, ".html": _in_template}.get(path.suffix)
        name = path.relative_to(ROOT).as_posix()
        if reader and not _FOR_THE_TERMINAL.search(name):
            for context, english in reader(path.read_text("utf-8")):
                found.add(english, locations=[(name, 0)], context=context)
    return found


def _in_python(source: str) -> Iterator[Text]:
    """xgettext would miss a fault, which is known by its `code` and not by its class's name."""
    nodes = list(ast.walk(ast.parse(source)))
    named = {node.value for node in nodes if isinstance(node, ast.keyword)}
    kinds = (_literal(node) for node in nodes if node not in named)
    yield from (("event", kind) for kind in kinds if _EVENT_KIND.fullmatch(kind))
    for call in nodes:
        if not (isinstance(call, ast.Call) and call.args and _literal(call.args[0])):
            continue
        name = ast.unparse(call.func).rpartition(".")[2]
        texts = [_literal(argument) for argument in call.args]
        keywords = {keyword.arg: _literal(keyword.value) for keyword in call.keywords}
        is_fault = "code" in keywords and (name == "__init__" or name[0].isupper())
        if name == "tr":
            yield keywords.get("context"), texts[0]
        elif name == "tr_plural":
            yield None, (texts[0], texts[1])
        elif name == "pgettext_lazy":
            yield texts[0], texts[1]
        elif is_fault or name in ("tr_noop", "gettext", "gettext_lazy"):
            yield None, texts[0]


def _literal(node: ast.AST) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def _in_template(source: str) -> Iterator[Text]:
    calls = "\n".join(line.strip() for line in templatize(source).splitlines())
    for _, english, _, context in extract.extract("python", io.BytesIO(calls.encode())):
        yield context, english  # type: ignore[misc]


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return pofile.read_po(file)


def compiled(catalogue: Catalog) -> bytes:
    content = io.BytesIO()
    mofile.write_mo(content, catalogue)
    return content.getvalue()


def write(path: Path, catalogue: Catalog) -> None:
    for text in catalogue:
        text.flags &= {"fuzzy"}  # Babel takes "99 % of" for a format. The tests check the real ones
    with path.open("wb") as file:
        pofile.write_po(
            file, catalogue, width=0, sort_by_file=True, ignore_obsolete=True, include_lineno=False
        )
    path.with_suffix(".mo").write_bytes(compiled(read(path)))


def main() -> None:
    texts = in_source()
    for path in [*CATALOGUES, *(LOCALE / code / "LC_MESSAGES/django.po" for code in sys.argv[1:])]:
        path.parent.mkdir(parents=True, exist_ok=True)
        catalogue = read(path) if path.exists() else Catalog(path.parts[-3], fuzzy=False)
        catalogue.update(texts, no_fuzzy_matching=True, update_creation_date=False)
        write(path, catalogue)
        missing = sum(not any(text.string or "") for text in catalogue)
        print(f"{catalogue.locale}: {missing} of {len(catalogue)} texts have no translation")


if __name__ == "__main__":
    main()
