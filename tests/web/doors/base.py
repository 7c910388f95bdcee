"""Routes of the base package."""

DOORS = {
    "GET ": "EPA",
    "GET password/": "EPA",
    "GET api/": "EPA",
    "GET api/v1/schema/": "EPA",
    "GET jobs/": "EP",
    "GET jobs/<int:pk>/": "EP",
    "GET jobs/<int:pk>/progress/": "EPA",
    "POST jobs/<int:pk>/cancel/": "EP",
    "POST jobs/<int:pk>/retry/": "EP",
    "GET system/": "",
    "GET users/": "",
    "POST users/new/": "",
    "POST users/<int:pk>/": "",
    "POST users/<int:pk>/reset-password/": "",
    "POST users/<int:pk>/revoke-token/": "",
    "POST station-tokens/": "",
    "POST station-tokens/<int:pk>/renew/": "",
    "POST station-tokens/<int:pk>/revoke/": "",
    "GET api/v1/system/": "",
    "GET api/v1/metrics/": "",
    "POST api/v1/jobs/<int:pk>/cancel/": "EP",
    "POST api/v1/jobs/<int:pk>/retry/": "EP",
    "GET api/v1/jobs/": "EP",
    "GET api/v1/jobs/<int:pk>/": "EP",
}
PUBLIC = {"healthz", "readyz", "login/", "login/station/", "logout/"}
