"""Tables 2.2 to 2.8 of El Aroui (1996), beside glmrel's values."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache

from reporting import Cell, comparison, document, table

import glmrel
from glmrel.models.base import Fit

LOGS = ("cisi1", "musa1", "musa3", "musa6", "musa14c", "crow1")
# The degrees that the thesis gives, for the log link and for the inverse link.
MPD_DEGREES = dict(zip(LOGS, (3, 1, 1, 3, 2, 2), strict=True))
JM_DEGREES = dict(zip(LOGS, (3, 3, 2, 5, 2, 2), strict=True))

COEFFICIENTS = {
    "cisi1": ("-4.03", "0.059", "-0.00084", "2.6e-6"),
    "musa1": ("-4.53", "-0.023"),
    "musa3": ("-4.44", "-0.11"),
    "musa6": ("-2.16", "-0.22", "0.0069", "-6.3e-5"),
    "musa14c": ("-13.67", "0.19", "-0.059"),
    "crow1": ("-5.04", "-0.066", "0.00041"),
}
# A column's values are in the order of LOGS. {mpd} and {jm} stand for the degrees above.
Columns = Mapping[str, Sequence[float | None]]
DEVIANCES: Columns = {
    "mpd": (253.74, 213.47, 61.80, 180.16, 111.89, 123.28),
    "mpd-poly:degree={mpd}": (227.43, 213.47, 61.80, 165.83, 99.72, 115.89),
    "jm": (247.72, 228.01, 76.14, 179.50, 110.42, 133.12),
    "jm-poly:degree={jm}": (232.15, 212.02, 61.26, 160.32, 99.57, 120.24),
}
TABLE_4: Columns = {
    "mpd": (0.110, 0.111, 0.218, 0.222, 0.396, 0.161),
    "mpd-poly:degree={mpd}": (0.104, 0.111, 0.218, 0.223, 0.158, 0.174),
    "jm-poly:degree={jm}": (0.181, 0.164, 0.229, 0.385, 0.297, 0.203),
    "jm": (0.736, 0.539, None, 0.417, 0.333, 0.840),
}
TABLE_7: Columns = {
    "spline:df=3": (0.072, 0.099, 0.165, 0.200, 0.214, 0.070),
    "spline:df=5": (0.068, 0.096, 0.238, 0.183, 0.202, 0.130),
    "spline:df=7": (0.086, 0.101, 0.272, 0.207, 0.183, 0.133),
}
TABLE_8: Columns = {
    "spline:df=5": TABLE_7["spline:df=5"],
    "mpd-poly:degree={mpd}": TABLE_4["mpd-poly:degree={mpd}"],
    "mpd": TABLE_4["mpd"],
    "crow": (0.143, 0.133, 0.397, 0.214, 0.405, 0.083),
    "goel-okumoto": (0.088, 0.142, 0.247, 0.223, 0.468, 0.167),
    "s-shaped": (0.235, 0.405, 0.573, 0.341, 0.302, 0.428),
}
UPLOT_TOLERANCE, DEVIANCE_TOLERANCE = 0.01, 0.03
ROUNDED = "the annex prints this log rounded to whole numbers"


@cache
def fit(log: str, model: str) -> Fit:
    return glmrel.model(model).fit(glmrel.load(log))


@cache
def uplot(log: str, model: str) -> float:
    return glmrel.validate(model, glmrel.load(log), start=20).uplot_ks


def entries(columns: Columns) -> list[tuple[str, str, float | None]]:
    return [
        (log, model.format(mpd=MPD_DEGREES[log], jm=JM_DEGREES[log]), values[row])
        for row, log in enumerate(LOGS)
        for model, values in columns.items()
    ]


def uplot_table(columns: Columns) -> str:
    cells = [
        Cell(log, f"`{model}`", printed, uplot(log, model), UPLOT_TOLERANCE)
        for log, model, printed in entries(columns)
    ]
    return comparison(cells, "log", "model", ".3f")


def coefficients() -> str:
    reasons = {
        ("cisi1", "degree"): "the stated rule gives 5; with `max_degree=4` it gives "
        f"{fit('cisi1', 'mpd-poly:max_degree=4').details['degree']}",
        ("musa14c", "b2"): "a zero is missing in print",
    }
    cells = []
    for log, printed in COEFFICIENTS.items():
        degree = fit(log, "mpd-poly").details["degree"]
        cells.append(
            Cell(log, "degree", MPD_DEGREES[log], degree, 0, reasons.get((log, "degree"), ""))
        )
        params = fit(log, f"mpd-poly:degree={MPD_DEGREES[log]}").params
        for (name, value), text in zip(params.items(), printed, strict=True):
            last_digit = 10.0 ** int(Decimal(text).as_tuple().exponent)
            reason = ROUNDED if log == "crow1" else reasons.get((log, name), "")
            cells.append(Cell(log, name, float(text), value, last_digit, reason))
    return comparison(cells, "log", "parameter", ".4g")


def deviances() -> str:
    cubic = fit("musa14c", "jm-poly:degree=3").deviance
    reasons = {("musa14c", "jm-poly:degree=2"): f"the printed value is degree 3's ({cubic:.2f})"}
    cells = [
        Cell(
            log,
            f"`{model}`",
            printed,
            fit(log, model).deviance,
            DEVIANCE_TOLERANCE,
            ROUNDED if log == "crow1" else reasons.get((log, model), ""),
        )
        for log, model, printed in entries(DEVIANCES)
    ]
    chosen = sum(fit(log, "jm-poly").details["degree"] == JM_DEGREES[log] for log in LOGS)
    return (
        comparison(cells, "log", "model", ".2f")
        + f"\n\n`jm-poly` selects the printed degree on {chosen} of the {len(LOGS)} logs."
    )


def look_ahead() -> str:
    cells = [
        Cell(
            log,
            f"`{model.partition(':')[0]}`",
            printed,
            uplot(log, model.partition(":")[0]),
            UPLOT_TOLERANCE,
            "the thesis's degree has seen the future"
            if abs(uplot(log, model) - printed) <= UPLOT_TOLERANCE
            else "",
        )
        for log, model, printed in entries(TABLE_4)
        if "poly" in model and printed is not None
    ]
    return comparison(cells, "log", "model", ".3f")


def links() -> str:
    printed = {"cisi1": (227.72, 221.30), "musa6": (160.62, 160.18)}
    cells = [
        Cell(log, link, value, fit(log, f"spline:link={link}").deviance, DEVIANCE_TOLERANCE)
        for log, values in printed.items()
        for link, value in zip(("inverse", "log"), values, strict=True)
    ]
    return comparison(cells, "log", "link", ".2f")


def smoothness() -> str:
    printed = {3: (0.200, 173.88), 5: (0.183, 160.16), 7: (0.207, 152.47), 9: (0.235, 143.31)}
    cells = []
    for df, (distance, deviance) in printed.items():
        model = f"spline:df={df}"
        cells += [
            Cell(str(df), "u-plot", distance, uplot("musa6", model), UPLOT_TOLERANCE),
            Cell(str(df), "deviance", deviance, fit("musa6", model).deviance, DEVIANCE_TOLERANCE),
        ]
    return comparison(cells, "df", "measure", ".5g")


def winners() -> str:
    rows = []
    for log in LOGS:
        printed = {model: value for name, model, value in entries(TABLE_8) if name == log}
        ours = {model: uplot(log, model) for model in printed}
        rows.append((log, *(f"`{min(found, key=found.get)}`" for found in (printed, ours))))
    return table(["log", "lowest in print", "lowest in glmrel"], rows)


def report() -> str:
    return document(
        "El Aroui (1996), tables 2.2 to 2.8",
        f"A u-plot distance agrees within {UPLOT_TOLERANCE}, a deviance within "
        f"{DEVIANCE_TOLERANCE}, and a coefficient within one unit of its last printed digit. "
        "Every u-plot starts after 20 failures. The tests check glmrel's polynomial, log-link "
        "spline and Poisson-process values against a second implementation, so an unexplained "
        "difference in those is unlikely to be glmrel's error.",
        "## Table 2.2: polynomials on the log link",
        "The coefficients are those of the printed degree.",
        coefficients(),
        "## Table 2.3: deviances",
        deviances(),
        "## Table 2.4: u-plot distances",
        "The thesis chooses each degree once, from the whole log, so its columns are models of a "
        "fixed degree. No reading that we tried gives its `jm` column. Predicting with the rate "
        "of the failure before or after, starting at 19 or 21, and least-squares estimates do "
        "not account for the `mpd` values on the two short logs.",
        uplot_table(TABLE_4),
        "### With the degree chosen again at each step",
        "This is what `mpd-poly` and `jm-poly` do, and what a user could have done at the time.",
        look_ahead(),
        "## Table 2.5: the spline's deviance on each link, 5 df",
        "The table's two simulated logs are not printed, so they cannot be refitted. On the "
        "inverse link the smoother's trace depends on the fitted weights; the thesis does not say "
        "at which weights its software sets the df, and glmrel uses the final ones.",
        links(),
        "## Table 2.6: the spline's df, on musa6",
        smoothness(),
        "## Table 2.7: the spline's u-plot distance",
        uplot_table(TABLE_7),
        "## Table 2.8: u-plot distances of all the models",
        "`s-shaped` is the thesis's YOO column.",
        uplot_table(TABLE_8),
        winners(),
    )
