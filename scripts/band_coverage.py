"""The table in docs/models.md of how well simultaneous bands and stretches keep their promise."""

import numpy as np

import glmrel

RUNS, STEPS = 200, np.arange(100)
TURN = np.exp(3 * (STEPS / 50 - 1) ** 2)


def row(model: str, shape: float) -> str:
    rng = np.random.default_rng(0)
    held = found = invented = 0
    for _ in range(RUNS):
        noise = rng.gamma(shape, 1 / shape, len(STEPS))
        turn, steady = (glmrel.model(model).fit(glmrel.FailureLog(noise / r)) for r in (TURN, 1))
        band = turn.rate_band(simultaneous=True)
        held += ((band["lower"] < TURN) & (band["upper"] > TURN)).all()
        found += turn.stretches()["direction"].nunique() == 2
        invented += len(steady.stretches()) > 0
    return " | ".join(f"{count / RUNS:.0%}" for count in (held, found, invented))


if __name__ == "__main__":
    for model in ("smooth", "poly", "spline", "spline:dispersion=auto"):
        for shape in (1.0, 0.6):
            print(f"| `{model}` | {shape:g} | {row(model, shape)} |")
