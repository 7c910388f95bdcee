"""A page's form, sent as a browser would send it."""

from lxml import html


class Form:
    def __init__(self, client, page, action=None, button=None):
        """The posted form whose address ends in `action`, or that has `button`; else the first."""
        self.client = client
        request = page.wsgi_request
        form = next(
            form
            for form in html.fromstring(page.text).xpath("//main//form[@method='post']")
            if (form.action or "").endswith(action or "")
            and (button or "") in " ".join(form.xpath(".//button//text()"))
        )
        self.address = form.action or request.get_full_path()
        self.fields = {}
        for name, value in form.form_values():
            self.fields.setdefault(name, []).append(value)
        for pressed in form.xpath(".//button[@name]"):
            if button and button in pressed.text_content():
                self.fields[pressed.get("name")] = [pressed.get("value", "")]
                break
        self._yes = form.xpath(".//input[@type='checkbox'][@name='confirmed']/@value")

    @classmethod
    def at(cls, client, address, action=None, button=None):
        return cls(client, client.get(address), action, button)

    def __getitem__(self, name):
        return self.fields[name][-1]

    def send(self, **typed):
        return self.client.post(self.address, self.fields | typed)

    def confirm(self, **typed):
        """Tick the box under the page's question, and send."""
        (yes,) = self._yes
        return self.send(confirmed=yes, **typed)
