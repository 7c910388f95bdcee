"""No page, workbook or fault has English that a catalogue cannot reach."""

import ast
import re
from html import unescape

from tests.rules.source import files, modules
from tests.tables import ROOT

# The command line, the API's own description, the demo's data and the headings that files may have.
IN_ENGLISH = re.compile(
    r"^config/|/commands/|/api(/|\.py)|/terminal\.py|/admin_site\.py|/metrics\.py|/old_names\.py"
)
MARKS = {"tr", "tr_plural", "tr_noop", "gettext", "gettext_lazy", "pgettext_lazy"}
FOR_PROGRAMMERS = re.compile(
    r"(logger\.\w+|re\.\w+|.*\.execute|TypeVar|ParamSpec|(?!.*Validation)\w*Error)$"
)
SENTENCE = re.compile(
    r"(^|[.:] )[A-Z][a-z]+([ ,.:?]|$)|(^| )[a-z]{2,} [a-z]{2,}[ ,.]|^ [a-z]{2,} $"
)
NAMES = re.compile(r"\b(Shimwright|Excel|Monte Carlo|Cp|Cpk|Pp|Ppk|Arial|Lax|Referer)\b")


def is_english(text):
    return SENTENCE.search(NAMES.sub("", text))


def literals(node):
    """Each string that is neither marked, nor a docstring, nor for programmers."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    skipped = []
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        short = name.rpartition(".")[2]
        keywords = {keyword.arg for keyword in node.keywords}
        if FOR_PROGRAMMERS.match(name) or name.startswith("models."):
            return
        if short in MARKS or ("code" in keywords and (short == "__init__" or short[0].isupper())):
            skipped = [each for each in node.args[:2] if isinstance(each, ast.Constant)]
            skipped += [keyword for keyword in node.keywords if keyword.arg == "context"]
    for child in ast.iter_child_nodes(node):
        is_docstring = isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant)
        is_annotation = child in (getattr(node, "annotation", 0), getattr(node, "returns", 0))
        is_annotation |= isinstance(child, ast.Assign) and ast.unparse(child).startswith("__all__")
        is_annotation |= isinstance(node, ast.ClassDef) and child in node.bases
        if not (child in skipped or is_docstring or is_annotation or isinstance(child, ast.Assert)):
            yield from literals(child)


def english_in_python():
    """A line that ends in `# English`, with a reason if it needs one, is meant so."""
    for path, module in modules().items():
        if IN_ENGLISH.search(path.as_posix()):
            continue
        lines = (ROOT / path).read_text("utf-8").splitlines()
        meant = [
            range(node.lineno, node.end_lineno + 1)
            for node in ast.walk(module)
            if isinstance(node, ast.stmt) and "# English" in lines[node.lineno - 1]
        ]
        for node in literals(module):
            is_meant = "# English" in lines[node.lineno - 1] or any(node.lineno in r for r in meant)
            if is_english(node.value) and not is_meant:
                yield f"{path}:{node.lineno}: {node.value[:60]!r}"


def english_in(template):
    template = re.sub(r"{% blocktranslate.*?{% endblocktranslate %}", "", template, flags=re.S)
    template = re.sub(r"<(script|style|code|kbd)\b.*?</\1>|{#.*?#}", "", template, flags=re.S)
    template = re.sub(r"{% block width %}.*?{% endblock %}", "", template)
    template = re.sub(r"{% translate .*?%}|_\((\".*?\"|'.*?')\)", "", template)
    for tag in re.findall(r"{[{%].*?[%}]}", template):
        yield from (text for text in re.findall(r'"(.*?)"', tag) if is_english(text))
        yield from re.findall(r"\|(pluralize)", tag)
    template = re.sub(r"{[{%].*?[%}]}", " ", template)
    shown = re.findall(r'\b(?:aria-label|placeholder|title|alt|data-confirm)="(.*?)"', template)
    for text in (*shown, *re.split(r"<[^>]*>", template)):
        if re.search(r"[A-Za-z]{2}", re.sub(r"\b(mm|ms|min)\b", "", NAMES.sub("", unescape(text)))):
            yield " ".join(text.split())


def english_in_templates():
    for path in files("*.html"):
        for text in english_in(path.read_text("utf-8")):
            yield f"{path.relative_to(ROOT)}: {text[:60]!r}"


def test_the_source_marks_its_sentences():
    assert list(english_in_python()) == []


def test_the_templates_mark_their_text():
    assert list(english_in_templates()) == []


def test_unmarked_text_is_found():
    source = ast.parse('Grid("Bin", tr("Lot"), Refusal("No lot.", code="x", why=f"Not {y} here"))')
    assert [node.value for node in literals(source)] == ["Bin", "x", "Not ", " here"]
    template = '<a title="Open">{% translate "Lot" %} {{ n }} left {% button "Go" "a:b" %}</a>'
    assert list(english_in(template)) == ["Go", "Open", "left"]
