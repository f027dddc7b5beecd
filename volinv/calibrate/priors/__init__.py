"""Each method's prior: a module or package of its name has `estimate(study, acquisition)`. The rest is in `shared`."""
