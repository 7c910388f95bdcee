"""The chains' forms, and the records that they rest on. See `shimwright.web.submissions`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy

from chains import calc
from chains.jobs.montecarlo import new_run
from chains.models import CODE_LENGTH, Chain, Link, Product
from chains.report.allocation import METHODS
from chains.report.differences import by_label
from chains.selectors import newest_revision, rows_by_version
from chains.services import lock_product
from chains.table.columns import ROW_COLUMNS
from chains.table.writing import Cells
from shimwright.core import limits
from shimwright.core.language import localized
from shimwright.core.messages import tr, tr_noop
from shimwright.web.forms import QueryForm, SizeFormField
from shimwright.web.submissions import Record, Stale

_MOST_ROWS = 1_000  # of a draft that its page carries cell by cell
_USUAL_STEP = gettext_lazy("Such as 0.01. Blank: as a drawing writes it.")
_IN_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,\s'’_])[0-9]{3}(?:\1[0-9]{3})*")


class CountField(SizeFormField):
    """A whole number, such as 1e7. It has no decimals, so 10,000 and 10.000 are ten thousand."""

    def clean(self, value: Any) -> Any:
        if grouped := _IN_THOUSANDS.fullmatch(str(value or "").strip()):
            value = grouped[0].replace(grouped[1], "")
        number = super().clean(value)
        if number is not None and number != number.to_integral_value():
            raise forms.ValidationError(tr("Give a whole number, such as 10000 or 1e6."))
        return None if number is None else int(number)


class RiskField(SizeFormField):
    def __init__(self) -> None:
        super().__init__(
            label=gettext_lazy("Risk (%)"),
            initial=lazy(localized, str)("0.27"),
            help_text=gettext_lazy(
                "The share of units that a statistical range may miss. 0.27 % is ±3σ."
            ),
        )

    def clean(self, value: Any) -> Any:
        typed = super().clean(value)
        if typed is None or not Decimal("1e-8") <= typed <= 50:
            raise forms.ValidationError(tr("Give a percentage above 0 and up to 50."))
        # By 0.27 % engineers mean t = 3 exactly.
        return calc.DEFAULT_RISK if typed == Decimal("0.27") else float(typed / 100)


class RiskForm(QueryForm):
    risk = RiskField()

    @property
    def chosen(self) -> float:
        return float(self.cleaned_data["risk"]) if self.is_valid() else calc.DEFAULT_RISK


class _Basis(forms.TypedChoiceField):
    def __init__(self) -> None:
        choices = [("no", gettext_lazy("Worst case")), ("yes", gettext_lazy("Statistical"))]
        super().__init__(
            label=gettext_lazy("Basis"),
            choices=choices,
            initial="no",
            coerce=lambda word: word == "yes",
            help_text=gettext_lazy(
                "The worst case holds for every unit. Statistical allows wider tolerances, "
                "and a few rejects."
            ),
        )


class SolveForm(QueryForm):
    statistical = _Basis()
    start = forms.ChoiceField(
        label=gettext_lazy("Put the gap"),
        choices=[
            ("mid", gettext_lazy("Midway between its limits")),
            ("min", gettext_lazy("At its minimum")),
            ("max", gettext_lazy("At its maximum")),
        ],
        initial="mid",
    )
    step = SizeFormField(label=gettext_lazy("Round to"), required=False, help_text=_USUAL_STEP)
    risk = RiskField()


class AllocateForm(QueryForm):
    method = forms.ChoiceField(
        label=gettext_lazy("Method"),
        choices=lambda: [(method.value, tr(name)) for method, name in METHODS.items()],
        initial="equal",
    )
    statistical = _Basis()
    step = SizeFormField(label=gettext_lazy("Round down to"), required=False, help_text=_USUAL_STEP)


class RunForm(forms.Form):
    samples = CountField(
        label=gettext_lazy("Samples"),
        initial="10000000",
        help_text=gettext_lazy("How many units to simulate. 1e9 is a thousand million."),
    )
    seed = CountField(
        label=gettext_lazy("Seed"),
        required=False,
        help_text=gettext_lazy("The same seed gives the same figures. Blank: a new one."),
    )

    def run(self) -> calc.Run:
        return new_run(self.cleaned_data["samples"], self.cleaned_data["seed"])


class NewChainForm(forms.Form):
    code = forms.CharField(
        label=gettext_lazy("Product code"),
        max_length=CODE_LENGTH,
        help_text=gettext_lazy("A new product, or a known one."),
    )
    name = forms.CharField(
        label=gettext_lazy("Chain"),
        max_length=limits.NAME_LENGTH,
        help_text=gettext_lazy("Its name, such as that of the gap."),
    )


def chain_record(chain: Chain) -> Record:
    """Its cells in the revision that an edit goes into."""
    name, product = tr("The chain {name:quoted}", name=chain.name), chain.product
    return Record(name, lambda: _cells_of(_newest_rows(chain)), lambda: lock_product(product))


def draft_record(product: Product) -> Record:
    return Record(
        tr("The draft of {product}", product=product),
        lambda: draft_values(product),
        lambda: lock_product(product),
    )


def draft_values(product: Product) -> dict[str, str]:
    draft = product.revisions.filter(released_at=None).first()
    if draft is None:
        return {}
    versions, values = list(draft.versions.all()), {tr_noop("Draft revision"): str(draft.number)}
    if Link.objects.filter(version__revision=draft).count() > _MOST_ROWS:
        return values | {f"“{v.name}”, SHA-256": v.fingerprint[:12] for v in versions}
    rows = rows_by_version(versions)
    for version in versions:
        cells = _cells_of(rows[version.pk])
        values |= {f"“{version.name}”, {cell}": text for cell, text in cells.items()}
    return values


def with_changes(chain: Chain, typed: Sequence[Cells], stale: Stale) -> list[Cells]:
    """An editor's rows, with a colleague's changes wherever it has none of its own."""
    merged = by_label(typed)
    for label in merged | by_label(_newest_rows(chain)):
        own = merged.get(label, {})
        names = {column: _cell_name(column, label) for column in ROW_COLUMNS}
        changes = {c: stale.differences[n] for c, n in names.items() if n in stale.differences}
        untouched = {c: now for c, (was, now) in changes.items() if own.get(c, "") == was}
        match changes.get("role"):  # every stored row has one
            case ("", _):
                merged.setdefault(label, {"name": label} | untouched)
            case (_, ""):
                if len(untouched) == len(changes):
                    del merged[label]
            case _ if own:
                merged[label] = own | untouched
    return list(merged.values())


def _newest_rows(chain: Chain) -> list[Cells]:
    revision = newest_revision(chain.product)
    links = Link.objects.filter(version__chain=chain, version__revision=revision)
    return list(links.values_list("cells", flat=True))


def _cell_name(column: str, label: str) -> str:
    """In no language, since a form's token keeps it."""
    return f"“{label}”, {column}"


def _cells_of(rows: Sequence[Cells]) -> dict[str, str]:
    return {
        _cell_name(column, label): text
        for label, row in by_label(rows).items()
        for column, text in row.items()
        if (column, text) != ("name", label)
    }
