"""The law of the u-plot index, simulated as in El Aroui (1996), section 4.3.3."""

import numpy as np
from reporting import document, table
from scipy import stats

import glmrel
from glmrel.arrays import Floats
from glmrel.parallel import each

SIZE, START, LOGS, SEED = 100, 20, 1000, 1996
LEVELS = (0.1, 0.5, 0.9, 0.95, 0.99)
INDEX = np.arange(SIZE)
# Each study's model, its place in the thesis, its parameters, and the observations that unit
# exponential draws become.
STUDIES = [
    ("constant", "figure 4.2", "a rate of 1", lambda draws: draws),
    ("mpd", "figure 4.4", "λ = 1 and θ = 0.05", lambda draws: draws * np.exp(0.05 * INDEX)),
    ("crow", "figure 4.5", "α = 1 and β = 0.5", lambda x: np.diff(x.cumsum() ** 2, prepend=0)),
    ("jm", "Downs and Scott", "N = 200 and Φ = 1", lambda draws: draws / (200 - INDEX)),
    ("jm", "Downs and Scott", "N = 105 and Φ = 1", lambda draws: draws / (105 - INDEX)),
    ("Gaussian", "figure 4.3", "standard normal values", lambda x: stats.norm.isf(np.exp(-x))),
]


def gaussian_pair(x: Floats) -> list[float]:
    """The two indices of a normal sample, whose mean and variance are both estimated."""
    ahead = [(x[m] - x[:m].mean()) / x[:m].std() for m in range(START, SIZE)]
    scores = (ahead, (x[START:] - x.mean()) / x.std())
    return [glmrel.UniformityTest("", stats.norm.cdf(z)).index for z in scores]


def indices(model: str, samples: list[Floats]) -> Floats:
    def pair(log: glmrel.FailureLog) -> tuple[float, float]:
        whole = glmrel.in_sample(glmrel.model(model).fit(log), START + 1).ks
        return glmrel.validate(model, log, START).uplot_index, np.sqrt(SIZE - START) * whole

    if model == "Gaussian":
        return np.array(each(gaussian_pair, samples))
    return np.array(each(pair, map(glmrel.FailureLog, samples)))


def verdict(rejected: int) -> str:
    if stats.binomtest(rejected, LOGS, 0.05).pvalue > 0.05:
        return "holds its level"
    return f"rejects too {'often' if rejected > 0.05 * LOGS else 'seldom'} ({rejected / LOGS:.1%})"


def study(number: int, rng: np.random.Generator) -> list[str]:
    model, place, parameters, shape = STUDIES[number]
    samples = indices(model, [shape(rng.exponential(size=SIZE)) for _ in range(LOGS)])
    limit = stats.kstwobign()
    finite = stats.kstwo(SIZE - START, scale=np.sqrt(SIZE - START))

    def row(name: str, quantiles: Floats, rejected: float, *gaps: float) -> list[str]:
        return [
            name,
            *(f"{value:.3f}" for value in quantiles),
            f"{rejected:.1%}",
            *([f"{gap:.3f}" for gap in gaps] or ["", ""]),
        ]

    critical = finite.isf(0.05)
    rows = [
        row(name, law.ppf(LEVELS), law.sf(critical))
        for name, law in (("Kolmogorov's law", limit), (f"the same, {SIZE - START} values", finite))
    ] + [
        row(
            name,
            np.quantile(values, LEVELS),
            np.mean(values > critical),
            *(stats.kstest(values, law.cdf).statistic for law in (limit, finite)),
        )
        for name, values in zip(("prequential", "in-sample"), samples.T, strict=True)
    ]
    verdicts = [verdict(int(count)) for count in (samples > critical).sum(axis=0)]
    gap = stats.kstest(samples[:, 0], limit.cdf)
    chance = "within" if gap.pvalue > 0.05 else "beyond"
    headings = ["index", *(f"{level:.0%}" for level in LEVELS)]
    return [
        f"## {model}, {parameters} ({place})",
        f"As a test at 5%, the prequential index {verdicts[0]}, and "
        f"the in-sample index {verdicts[1]}. The prequential index's gap to Kolmogorov's law is "
        f"{chance} chance.",
        table([*headings, "rejected at 5%", "gap to the law", "gap to its finite form"], rows),
    ]


def report() -> str:
    rng = np.random.default_rng(SEED)
    return document(
        "El Aroui (1996), the law of the u-plot index",
        f"Each study draws {LOGS:,} logs of n = {SIZE} failures from a model (seed {SEED}) and "
        f"computes √(n-p) D on the failures after p = {START}: from one-step predictions, and "
        "in-sample from one fit to the whole log. The thesis prints curves and no figures. It "
        "finds the prequential index very close to Kolmogorov's law, and the in-sample index not. "
        "It quotes the same from Downs and Scott for `jm`, and finds that it fails for Gaussian "
        "data. It gives no parameters; the law depends on them only for `jm`.",
        "The tables give quantiles, the share of logs that `uplot_p` would reject, and the largest "
        "gap between distribution functions. By chance alone a gap is below "
        f"{stats.kstwo.isf(0.05, LOGS):.3f} in 95% of studies, and a share of 5% is off by up to "
        f"{1.96 * np.sqrt(0.05 * 0.95 / LOGS):.1%}.",
        *(part for number in range(len(STUDIES)) for part in study(number, rng)),
    )
