"""The catalogues are up to date, and have all that the shop floor sees."""

import re
from collections import Counter
from functools import cache
from string import Formatter

import pytest
from django.conf import settings

from scripts import translations

# The station, the look-up, the login, printed charts, labels and pick lists, with their faults.
SHOP_FLOOR = (
    "chains/calc/",
    "chains/models.py",
    "chains/report/analysis.py",
    "compensators/calc/",
    "compensators/lookup_form.py",
    "compensators/models.py",
    "compensators/report/chart_sheet.py",
    "compensators/report/choice.py",
    "compensators/report/groups.py",
    "compensators/report/matrix.py",
    "compensators/report/no_fit.py",
    "compensators/selectors.py",
    "compensators/templates/compensators/lookup",
    "compensators/views/lookup.py",
    "config/menu.py",
    "production/assembly/",
    "production/orders/models.py",
    "production/orders/selectors.py",
    "production/picking/",
    "production/planning/report/workbooks.py",
    "production/plant/",
    "production/report/basis.py",
    "production/shop/report.py",
    "production/start/",
    "production/station/",
    "production/stock/",
    "shimwright/accounts/",
    "shimwright/api/",
    "shimwright/core/",
    "shimwright/db/",
    "shimwright/jobs/templates/jobs/pending.html",
    "shimwright/jobs/templates/jobs/progress.html",
    "shimwright/sheets/write/",
    "shimwright/web/",
)

in_source = cache(translations.in_source)
each_catalogue = pytest.mark.parametrize(
    "path", translations.CATALOGUES, ids=lambda path: path.parts[-3]
)


def forms(text):
    return (text,) if isinstance(text, str) else tuple(text)


def placeholders(text):
    """A counted noun's forms are the translator's own."""
    fields = [(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None]
    return (
        {(name, "/" if "/" in spec and "%" not in spec else spec) for name, spec in fields},
        set(re.findall(r"%\(\w+\)s", text)),
        Counter(re.findall(r"<[^>]+>", text)),
    )


def test_each_language_has_a_catalogue():
    codes = {path.parts[-3] for path in translations.CATALOGUES}
    assert codes == {code for code, _ in settings.LANGUAGES} - {"en"} >= {"de", "es", "bg"}


def test_the_list_of_the_shop_floor_names_no_file_that_is_gone():
    files = {file for text in in_source() for file, _ in text.locations}
    assert [each for each in SHOP_FLOOR if not any(file.startswith(each) for file in files)] == []


@each_catalogue
def test_every_text_of_the_shop_floor_is_translated(path):
    """If not: python -m scripts.translations, fill in the .po files, and run it again."""
    catalogue = translations.read(path)
    missing = []
    for text in in_source():
        if any(file.startswith(SHOP_FLOOR) for file, _ in text.locations):
            found = catalogue.get(text.id, text.context)
            if found is None or found.fuzzy or not all(forms(found.string)):
                missing.append(text.id)
    assert missing == []


@each_catalogue
def test_a_translation_keeps_its_placeholders_and_markup(path):
    wrong = [
        translated
        for text in translations.read(path)
        for english, translated in zip(forms(text.id), forms(text.string), strict=False)
        if english and translated and placeholders(english) != placeholders(translated)
    ]
    assert wrong == []


@each_catalogue
def test_the_compiled_file_is_that_of_its_source(path):
    assert path.with_suffix(".mo").read_bytes() == translations.compiled(translations.read(path))
