from django import forms

from chains.models import CODE_LENGTH
from shimwright.core import limits
from shimwright.web.forms import TableField


class UploadForm(forms.Form):
    file = TableField(label="Chain table")
    code = forms.CharField(
        label="Product code",
        max_length=CODE_LENGTH,
        help_text="A known code gets a new revision. You are asked before a draft is replaced.",
    )
    name = forms.CharField(label="Product name", max_length=limits.NAME_LENGTH, required=False)
    release = forms.BooleanField(
        label="Size the groups and release at once",
        required=False,
        initial=True,
        help_text="Orders need a released revision. Clear this to look over a draft first.",
    )
