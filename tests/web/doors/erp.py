"""Routes of the feed, webhooks, notices and the comparison of revisions."""

DOORS = {
    "GET products/<int:pk>/compare/": "EP",
    "GET notices/": "EP",
    "POST notices/choose/": "EP",
    "GET stock/bookings/": "EP",
    "POST erp-numbers/<slug:kind>/<int:pk>/": "P",
    "POST webhooks/": "",
    "GET webhooks/<int:pk>/": "",
    "POST webhooks/<int:pk>/<slug:step>/": "",
    "GET api/v1/events/": "EP",
    "GET api/v1/bookings.csv": "EP",
    "POST api/v1/orders/<int:pk>/erp-number/": "P",
    "POST api/v1/batches/<int:pk>/erp-number/": "P",
    "POST api/v1/parts/erp-number/": "P",
    "GET api/v1/webhooks/": "",
    "POST api/v1/webhooks/": "",
    "POST api/v1/webhooks/<int:pk>/": "",
    "POST api/v1/webhooks/<int:pk>/remove/": "",
    "GET api/v1/webhooks/<int:pk>/deliveries/": "",
    "POST api/v1/webhooks/<int:pk>/send-again/": "",
}
