"""The figures of El Aroui (1996), chapter 2, drawn by `glmrel.plots`."""

from collections.abc import Callable, Mapping
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from reporting import document
from thesis_simulations import INDEX, RATES, SEED, TRUE

import glmrel

LOGS = ("cisi1", "musa1", "musa3", "musa6", "musa14c", "crow1")
LINKS = ("spline:df=5", "spline:df=5,link=inverse")


def sheet(plot: Callable[..., object], panels: Mapping[str, Any]) -> bytes:
    """Panels in two columns, as a PNG of few colours, to keep it small."""
    rows = (len(panels) + 1) // 2
    figure, picture, small = Figure((11, 3 * rows), 80, layout="constrained"), BytesIO(), BytesIO()
    for number, (title, fits) in enumerate(panels.items(), 1):
        plot(fits, ax := figure.add_subplot(rows, 2, number))
        ax.set_title(title, loc="left")
    figure.savefig(picture, format="png")
    colours = Image.open(picture).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE)
    colours.save(small, "png", optimize=True)
    return small.getvalue()


def polynomials() -> bytes:
    logs = {"Figure 2.1, simulated": glmrel.simulate(np.exp(-0.05 * (INDEX - 1)), seed=SEED)}
    logs |= {f"Figure 2.{2 + k // 2}, {name}": glmrel.load(name) for k, name in enumerate(LOGS)}
    quadratic = np.exp(np.polynomial.Polynomial(TRUE)(INDEX))
    logs["Figure 2.5, simulated"] = glmrel.simulate(quadratic, seed=SEED)
    fits = {title: glmrel.MPDPoly().fit(log) for title, log in logs.items()}
    panels = {f"{title}: degree {fit.details['degree']}": fit for title, fit in fits.items()}
    return sheet(glmrel.plots.log_intervals, panels)


def splines() -> bytes:
    def fits(log: glmrel.Data, *specs: str) -> list[glmrel.Fit]:
        return [glmrel.model(spec).fit(log) for spec in specs]

    panels = {f"Figure 2.6, {name}": fits(glmrel.load(name), *LINKS) for name in ("cisi1", "musa6")}
    for name, rate in zip(("cubic", "sine"), RATES.values(), strict=True):
        panels[f"Figure 2.7, {name}"] = fits(glmrel.simulate(rate(INDEX), seed=SEED), *LINKS)
    for pair in ((3, 5), (7, 9)):
        specs = (f"spline:df={df}" for df in pair)
        panels[f"Figure 2.9, musa6: df {pair[0]} and {pair[1]}"] = fits(
            glmrel.load("musa6"), *specs
        )
    return sheet(glmrel.plots.rates, panels)


def report() -> str:
    return document(
        "El Aroui (1996), the figures of chapter 2",
        "The thesis does not print its simulated logs, so these are new ones from "
        f"[the same rates](thesis-simulations.md), with seed {SEED}. It gives no parameters for "
        "figure 2.1; here λ = 1 and θ = 0.05.",
        "## Intervals, and the polynomial of the selected degree",
        "![Intervals on a log scale, with the fit of mpd-poly](thesis-polynomials.png)",
        "## Splines: the link, and the degrees of freedom",
        "The thesis draws rates against the failure's number; `glmrel.plots.rates` draws them "
        "against time. Figure 2.8, the mean and spread of many estimates, is "
        "[a table](thesis-simulations.md).",
        "![Failure rates fitted by splines on each link, and of 3 to 9 df](thesis-splines.png)",
    )
