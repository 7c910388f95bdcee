DOORS = {
    "POST pick-lists/<int:pk>/again/": "P",
    "POST pick-lists/<int:pk>/void/": "P",
    "POST pick-lists/<int:pk>/correct/": "P",
    "POST api/v1/pick-lists/<int:pk>/void/": "P",
    "POST api/v1/pick-lists/<int:pk>/correct/": "P",
}
