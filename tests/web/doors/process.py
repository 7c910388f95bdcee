"""Routes of measurements, the watch and the line simulation."""

DOORS = {
    "GET watch/": "EP",
    "GET chains/<int:pk>/watch/": "EP",
    "GET chains/<int:pk>/measurements/": "EP",
    "GET chains/<int:pk>/measurements.csv": "EP",
    "POST chains/<int:pk>/measurements/use/": "E",
    "POST chains/<int:pk>/measurements/import/": "E",
    "POST measurement-imports/<int:pk>/withdraw/": "E",
    "POST plans/<int:pk>/simulation/": "EP",
    "POST api/v1/plans/<int:pk>/simulations/": "EP",
    "GET api/v1/watch/": "EP",
    "GET api/v1/chains/<int:pk>/watch/": "EP",
    "POST api/v1/chains/<int:pk>/measurements/": "E",
    "GET api/v1/chains/<int:pk>/measurements.csv": "EP",
    "POST api/v1/chains/<int:pk>/distribution/": "E",
    "GET api/v1/measurement-imports/": "EP",
    "POST api/v1/measurement-imports/<int:pk>/withdraw/": "E",
}
