"""A provider of OpenID Connect on this machine. It signs on whoever its `claims` name."""

import base64
import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import ECKey

CLIENT, SECRET = "shimwright", "hush"


class LocalProvider:
    def __init__(self):
        self.claims, self.userinfo, self._asked = {}, {}, {}
        self.key = self._published = ECKey.generate_key(parameters={"kid": "one"})
        provider = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                address = urlsplit(self.path)
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                fields = dict(parse_qsl(address.query or body))
                status, answer = provider._answer(address.path, fields, self.headers)
                self.send_response(status)
                self.send_header(*(("Location", answer) if status == 302 else _JSON))
                self.end_headers()
                self.wfile.write(json.dumps(answer).encode())

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, path, fields, headers):
        match path:
            case "/authorization":
                self._asked = fields
                query = urlencode({"code": "c", "state": fields["state"]})
                return 302, f"{fields['redirect_uri']}?{query}"
            case "/token":
                return self._token(fields, headers)
            case "/userinfo":
                return 200, {"sub": self.claims["sub"], **self.userinfo}
            case "/keys":
                return 200, {"keys": [self._published.as_dict(private=False)]}
        return 200, {
            "issuer": self.issuer,
            "jwks_uri": f"{self.issuer}/keys",
            "id_token_signing_alg_values_supported": ["ES256"],
            **{
                f"{n}_endpoint": f"{self.issuer}/{n}"
                for n in ("authorization", "token", "userinfo")
            },
        }

    def _token(self, fields, headers):
        login = base64.b64decode(headers["Authorization"].split()[1]).decode()
        proof = base64.urlsafe_b64encode(hashlib.sha256(fields["code_verifier"].encode()).digest())
        if (login, proof.decode().rstrip("=")) != (
            f"{CLIENT}:{SECRET}",
            self._asked["code_challenge"],
        ):
            return 400, {"error": "invalid_grant"}
        now = int(time.time())
        usual = {"iss": self.issuer, "aud": CLIENT, "iat": now, "exp": now + 600}
        claims = usual | {"nonce": self._asked["nonce"]} | self.claims
        token = jwt.encode({"alg": "ES256", "kid": "one"}, claims, self.key)
        return 200, {"access_token": "a", "token_type": "Bearer", "id_token": token}


_JSON = ("Content-Type", "application/json")
