"""How far one summary lies from another."""


def concentration_error(got, want):
    """The largest difference in any minimum or final value, g/m³."""
    errors = [abs(got["min_o2"] - want["min_o2"])]
    for name, station in want["stations"].items():
        found = got["stations"][name]
        errors.append(abs(found["min_o2"] - station["min_o2"]))
        errors += [abs(found["final"][key] - value) for key, value in station["final"].items()]
    return max(errors)


def minutes_error(got, want):
    """The largest difference in a station's time under 3 g/m³, over 5 % of it plus 30 minutes."""
    pairs = [
        (got["stations"][name]["minutes_below"]["3"], station["minutes_below"]["3"])
        for name, station in want["stations"].items()
    ]
    return max((abs(ours - other) / (0.05 * other + 30) for ours, other in pairs), default=0.0)
