"""Akpos, Bekesuoyeibo and Okenwe: the delete-one jackknife of a straight line."""

AUTHORS = "Akpos et al."
DATASET = {
    "name": "sbp_age",
    "description": "Systolic blood pressure and age of 30 patients of the Federal Medical Centre, "
    "Owerri, Nigeria. Records 18 to 24 equal records 3 to 9.",
    "source": "E. P. Akpos, R. Bekesuoyeibo and I. Okenwe, Jackknife Algorithm on Linear "
    "Regression Estimation, Table 1. Model-transcribed from a scan.",
}
