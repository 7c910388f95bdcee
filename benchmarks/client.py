"""One user of a running site, with the patience that heavy work needs."""

import http.client
import json
import re
import secrets
from http.cookies import SimpleCookie
from typing import Any
from urllib.parse import urlencode

_PATIENCE_SECONDS = 3600


class Failed(Exception):
    """The site answered with an error."""


class Client:
    def __init__(self, url: str, token: str) -> None:
        self._link = http.client.HTTPConnection(
            url.removeprefix("http://"), timeout=_PATIENCE_SECONDS
        )
        self._token, self._cookies = token, SimpleCookie()

    def get(self, route: str) -> Any:
        return json.loads(self.page(f"/api/v1/{route}"))

    def post(self, route: str, **body: object) -> Any:
        return json.loads(self._send(f"/api/v1/{route}", json.dumps(body), "application/json"))

    def upload(self, route: str, table: str, **fields: str) -> Any:
        parts = {'name="file"; filename="table.csv"': table}
        parts |= {f'name="{name}"': value for name, value in fields.items()}
        body = "".join(
            f"--cut\r\nContent-Disposition: form-data; {name}\r\n\r\n{value}\r\n"
            for name, value in parts.items()
        )
        kind = "multipart/form-data; boundary=cut"
        return json.loads(self._send(f"/api/v1/{route}", f"{body}--cut--", kind))

    def log_in(self, password: str) -> None:
        token = re.search(rb'name="csrfmiddlewaretoken" value="(\w+)"', self.page("/login/"))
        assert token
        form = {"username": "admin", "password": password, "csrfmiddlewaretoken": token[1].decode()}
        self._send("/login/", urlencode(form), "application/x-www-form-urlencoded")

    def page(self, path: str) -> bytes:
        return self._send(path)

    def _send(self, path: str, body: str | None = None, kind: str = "") -> bytes:
        cookies = "; ".join(f"{name}={each.value}" for name, each in self._cookies.items())
        headers = {"Authorization": f"Token {self._token}", "Cookie": cookies}
        if body is not None:
            headers |= {"Content-Type": kind, "Idempotency-Key": secrets.token_hex(8)}
        try:
            self._link.request("GET" if body is None else "POST", path, body, headers)
            response = self._link.getresponse()
            content = response.read()
        except OSError:
            self._link.close()
            raise
        for cookie in response.headers.get_all("Set-Cookie", []):
            self._cookies.load(cookie)
        if response.status >= (400 if body else 300):
            raise Failed(f"{response.status} from {path}: {content[:300]!r}")
        return content
