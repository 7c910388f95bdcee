"""Routes that put a wrong part right."""

DOORS = {
    "POST families/<int:pk>/remove/": "EP",
    "POST families/parts/<int:pk>/": "EP",
    "POST families/parts/<int:pk>/remove/": "EP",
    "POST families/parts/<int:pk>/withdraw/": "E",
    "POST api/v1/parts/correct/": "EP",
    "POST api/v1/parts/remove/": "EP",
    "POST api/v1/parts/withdraw/": "E",
}
