"""Routes that put stock and batches right, set the default locations, and print."""

DOORS = {
    "GET stock/count-sheet.xlsx": "EP",
    "GET lots/<int:pk>/label.xlsx": "EP",
    "POST batches/end/": "P",
    "POST batches/<int:pk>/reopen/": "P",
    "POST batch-receipts/<int:pk>/reverse/": "P",
    "POST movements/<int:pk>/reverse/": "P",
    "POST stock/locations/<int:pk>/default/": "P",
    "POST stock/locations/<int:pk>/remove/": "P",
    "POST api/v1/batches/<int:pk>/reopen/": "P",
    "GET api/v1/batches/<int:pk>/receipts/": "EP",
    "POST api/v1/batch-receipts/<int:pk>/reversal/": "P",
    "POST api/v1/movements/<int:pk>/reversal/": "P",
    "POST api/v1/locations/default/": "P",
}
