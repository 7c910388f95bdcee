"""A request's body, read whole before Django sees it.

gunicorn passes it on as it arrives. Django would then read a chunked body as empty, and one that
was cut off as complete. waitress does all this itself.
"""

import json
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from shimwright.api.errors import error_body
from shimwright.core import limits
from shimwright.core.messages import Message
from shimwright.db.outages import outage_behind

_BLOCK_BYTES = 64 * 1024


def with_whole_bodies(application: WSGIApplication) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        declared = int(environ.get("CONTENT_LENGTH") or 0)
        # Without the flag, a read may block. A length over the limit is refused further in.
        if not environ.get("wsgi.input_terminated") or declared > limits.REQUEST_BYTES:
            return application(environ, start_response)
        read = environ["wsgi.input"].read
        with SpooledTemporaryFile(limits.FILE_BYTES) as body:
            try:
                while body.tell() <= limits.REQUEST_BYTES and (block := read(_BLOCK_BYTES)):
                    body.write(block)
            except OSError as error:
                return _refuse(start_response, error)
            length = body.tell()
            if length < declared:
                return _refuse(start_response, None)
            body.seek(0)
            environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(length)}
            return application(environ, start_response)

    return answer


def _refuse(start_response: StartResponse, error: OSError | None) -> list[bytes]:
    outage = outage_behind(error)
    cause = outage or Message("The request was cut off", code="bad_request")
    status = "503 Service Unavailable" if outage else "400 Bad Request"
    start_response(status, [("Content-Type", "application/json")])
    return [json.dumps(error_body(cause.code, f"{cause}, so nothing was saved.")).encode()]
