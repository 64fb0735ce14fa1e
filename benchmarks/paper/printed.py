"""The figures that the paper prints."""

TITLES = {
    "dermatology": "Derm.",
    "new_thyroid": "Thyroid",
    "umist": "UMIST",
    "yaleb_sift": "Yale B",
    "coil20": "COIL20",
    "coil100": "COIL100",
    "newsgroups": "20NG",
    "mnist": "MNIST",
}
_ROWS = {
    "mbn": (0.855, 0.881, 0.544, 0.934, 0.795, 0.683, 0.623, 0.964),
    "mbn-e": (0.866, 0.860, 0.670, 0.973, 0.929, 0.832, 0.584, 0.964),
    "fmbn-e": (0.868, 0.907, 0.659, 0.964, 0.938, 0.837, 0.582, 0.964),
    "fmbn-ev2": (0.528, 0.576, 0.653, 0.896, 0.902, 0.828, 0.595, 0.963),
    "mbn-so": (0.714, 0.771, 0.767, 0.941, 0.995, 0.908, 0.623, 0.964),
    "mbn-sd": (0.947, 0.941, 0.547, 0.909, 0.973, 0.803, 0.611, 0.963),
    "best": (0.971, 0.964, 0.770, 0.969, 0.994, 0.901, 0.623, 0.965),
}
ACCURACY = {method: dict(zip(TITLES, row, strict=True)) for method, row in _ROWS.items()}
MODULARITY = {
    "tvshow": 0.809,
    "politician": 0.830,
    "government": 0.681,
    "public_figure": 0.580,
    "athletes": 0.657,
    "company": 0.549,
    "new_sites": 0.518,
}
