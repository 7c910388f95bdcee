"""Single sign-on by OpenID Connect. Only these two pages ever wait for the provider."""

import datetime as dt
import logging
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from shimwright.accounts.access import public
from shimwright.accounts.provider import Provider
from shimwright.accounts.sign_on import user_signed_on
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop
from shimwright.core.text import shortened

logger = logging.getLogger(__name__)

_NEXT = "after_sign_on"
_WAIT_SECONDS = 5
_LASTS = dt.timedelta(hours=12)  # so that a change of groups counts by the next day
_AT_ONCE = threading.BoundedSemaphore(4)  # a provider that hangs must not take every thread
_UNREACHED = tr_noop(
    "The sign-on provider cannot be reached. Try again, or log in with a password."
)


def _with_client(view: Callable[[HttpRequest, Any], HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def answer(request: HttpRequest) -> HttpResponse:
        if settings.SIGN_ON is None:
            raise Http404
        # Imported here: they take a while, and most sites never need them.
        from authlib.common.errors import AuthlibBaseError
        from requests import RequestException

        if not _AT_ONCE.acquire(blocking=False):
            return _failed(request, tr(_UNREACHED))
        try:
            return view(request, _client(settings.SIGN_ON))
        except RequestException as error:
            logger.warning("Single sign-on: %s", error)
            return _failed(request, tr(_UNREACHED))
        except AuthlibBaseError as error:
            logger.warning("Single sign-on: %r", error)
            cause = shortened(str(error.error), 60)
            return _failed(
                request, tr("The sign-on was not completed ({cause}). Try again.", cause=cause)
            )
        except Refusal as refusal:
            return _failed(request, str(refusal))
        finally:
            _AT_ONCE.release()

    return public(answer)


@_with_client
def begin(request: HttpRequest, client: Any) -> HttpResponse:
    request.session[_NEXT] = request.GET.get("next", "")
    back = request.build_absolute_uri(reverse("accounts:signed-on"))
    response: HttpResponse = client.authorize_redirect(request, back)
    return response


@_with_client
def finish(request: HttpRequest, client: Any) -> HttpResponse:
    provider, token = settings.SIGN_ON, client.authorize_access_token(request)
    assert provider is not None
    if not (claims := token.get("userinfo")):
        raise Refusal("The provider sent no ID token.", code="id_token_missing")
    if provider.groups_claim not in claims and "userinfo_endpoint" in client.server_metadata:
        more = client.userinfo(token=token)  # where some providers keep the groups
        claims = {**more, **claims} if more.get("sub") == claims["sub"] else claims
    address = request.session.pop(_NEXT, "")
    auth.login(request, user_signed_on(provider, claims))
    request.session.set_expiry(_LASTS)
    is_ours = url_has_allowed_host_and_scheme(address, request.get_host())
    return HttpResponseRedirect(address if is_ours else "/")


def _client(provider: Provider) -> Any:
    from authlib.integrations.django_client import OAuth

    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": provider.scopes,
            "code_challenge_method": "S256",
            "default_timeout": _WAIT_SECONDS,
        },
    )
    if str(client.load_server_metadata().get("issuer")).rstrip("/") != provider.issuer:
        raise Refusal(
            "The provider names another issuer than SHIMWRIGHT_OIDC_ISSUER. Tell an admin.",
            code="other_issuer",
        )
    return client


def _failed(request: HttpRequest, cause: str) -> HttpResponse:
    messages.error(request, cause)
    return redirect("accounts:login")
