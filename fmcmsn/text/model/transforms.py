"""The variables' transforms, in words and as formulas."""

from collections.abc import Mapping

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.transforms import AUTO, Transform
from fmcmsn.wording import count, listed

#: What a user may ask for, by its value in `transforms`.
TRANSFORM_CHOICES: Mapping[str | float, str] = {
    AUTO: "Chosen from the data",
    "none": "As recorded",
    "log": "Logarithm",
    0.5: "Square root",
    "shifted-log": "Logarithm above a floor",
    "reflected-log": "Logarithm below a ceiling",
    "probit": "Probit, between two bounds",
}
_POWERS = {0.0: "log", 0.5: "square root", 1 / 3: "cube root"}


def transforms_in(analysis: Analysis) -> dict[str, Transform]:
    """By the name of the variable."""
    each = zip(analysis.measured, analysis.model.coding_.transforms, strict=False)
    return {variable.name: transform for variable, transform in each if transform}


def transform_name(transform: Transform) -> str:
    if transform.is_probit:
        return "probit"
    name = _POWERS.get(transform.power, f"power {transform.power:g}")
    return f"reflected {name}" if transform.floor is None else name


def transform_formula(transform: Transform) -> str:
    """Such as "ln(x + 2)"."""
    if transform.floor is None:
        distance, sign = f"{transform.ceiling:.10g} − x", "−"
    else:
        shift = f" {'−' if transform.floor > 0 else '+'} {abs(transform.floor):.10g}"
        distance, sign = f"x{shift if transform.floor else ''}", ""
    base = distance if distance == "x" else f"({distance})"
    if transform.floor is not None and transform.ceiling is not None:
        return f"probit({base} / {transform.ceiling - transform.floor:.10g})"
    if not transform.power:
        return f"{sign}ln({distance})"
    exponent = {0.5: "1/2", 1 / 3: "1/3"}.get(transform.power, f"{transform.power:g}")
    return f"{sign}{base}^({exponent})"


def transforms_sentence(analysis: Analysis) -> str:
    by_name: dict[str, list[str]] = {}
    for name, transform in transforms_in(analysis).items():
        label = analysis.cohort.variables[name].label
        by_name.setdefault(transform_name(transform), []).append(label)
    if not by_name:
        return "Every measurement is modelled as it was recorded."
    parts = "; ".join(f"{name} for {listed(labels)}" for name, labels in by_name.items())
    n = sum(map(len, by_name.values()))
    return f"The model straightens {count(n, 'variable')}: {parts}. Results are in your own units."


def transform_methods(analysis: Analysis) -> str:
    formulas = [
        f"{analysis.cohort.variables[name].label} as {transform_formula(transform)}"
        for name, transform in transforms_in(analysis).items()
    ]
    if not formulas:
        return ""
    return f"It modelled {listed(formulas)}; results are given in the original units."
