"""An engineer's forms for a product's draft, sent as a browser sends them."""

import html
import json

from chains.models import Product
from tests.web.clients import browser_of, csv_file, run_jobs
from tests.web.forms import Form


def text_of(page):
    return html.unescape(page.text)


def followed(client, response):
    assert response.status_code == 302, text_of(response)
    return text_of(client.get(response.url))


def after_its_job(client, pending):
    """What the page of a job's progress does by itself."""
    assert pending.status_code == 202
    run_jobs()
    return Form(client, pending, action=pending.wsgi_request.path).send()


def upload(client, table, code="GB-80", *, release=True):
    form = Form.at(client, "/products/upload/")
    form.fields.pop("release")
    return form.send(file=csv_file(table), code=code, **({"release": "on"} if release else {}))


def draft_page(client, code="GB-80"):
    return client.get(Product.objects.get(code=code).draft.get_absolute_url())


def release_form(client, code="GB-80"):
    return Form(client, draft_page(client, code), button="Release")


class Editor:
    def __init__(self, chain, client=None, page=None):
        self.chain, self.client = chain, client or browser_of("engineer")
        page = page or self.client.get(f"/chains/{chain}/edit/")
        self.form = Form(self.client, page, button="Save")
        self.rows = {row["name"]: row for row in page.context["sheet"]["rows"]}

    def type(self, row, **cells):
        self.rows[row] = self.rows.get(row, {"name": row}) | cells
        return self

    def trial(self):
        fields = self.form.fields | {"rows": json.dumps(list(self.rows.values()))}
        return self.client.post(f"/chains/{self.chain}/trial/", fields)

    def save(self, *, confirm=False):
        send = self.form.confirm if confirm else self.form.send
        return send(rows=json.dumps(list(self.rows.values())))

    def on(self, page):
        """The editor as it came back."""
        return Editor(self.chain, self.client, page)
