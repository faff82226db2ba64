"""Plans and estimates that need no log, in plain sentences."""

import math
from dataclasses import asdict

import pandas as pd

from glmrel.decisions.planning.mission_time import Demonstration
from glmrel.decisions.planning.pass_fail_runs import RunReliability
from glmrel.decisions.planning.seeding import Seeding
from glmrel.errors import plural
from glmrel.presentation.page import Block, Page, TableBlock
from glmrel.presentation.words import exact, percent, rounded


def _level(chance: float) -> str:
    return f"{100 * chance:.10g}%"


def demonstration_page(plan: Demonstration) -> Page:
    def span(time: float) -> str:
        text, unit = exact(time), plan.unit or "time units"
        return f"{text} {unit.removesuffix('s') if text == '1' else unit}"

    allowed = f"at most {plural(plan.failures, 'failure')}" if plan.failures else "no failure"
    pace = "as fast as" if plan.acceleration == 1 else f"{plan.acceleration:g} times as fast as"
    blocks = [
        f"Test for {span(plan.time)} with {allowed}. A mission of {span(plan.mission)} then has "
        f"a chance of {_level(1 - plan.risk)} of passing without a failure.",
        f"Software with {plan.discrimination:g} times the MTTF that this needs still fails the "
        f"test with a chance of {percent(plan.supplier_risk)}: the supplier's risk.",
        f"This assumes a constant failure rate, of which nothing was known before, and a test "
        f"that meets failures {pace} real use.",
    ]
    return Page(blocks, asdict(plan), pd.DataFrame([asdict(plan)]))


def runs_page(result: RunReliability) -> Page:
    classes, level, chance = result.classes, _level(result.confidence), result.failure_chance
    # Enough decimals that a reliability near 1 keeps two digits of its distance from 1.
    digits = min(15, max(3, 1 - math.floor(math.log10(chance.lower or chance.upper))))
    value, lower, upper = (f"{x:.{digits}f}" for x in result.reliability)
    blocks: list[Block] = [
        f"{classes['failures'].sum():,} of {plural(classes['runs'].sum(), 'run')} failed. The "
        f"chance that a run passes in real use is about {value} ({level}: {lower} to {upper})."
    ]
    estimates = {"reliability": result.reliability, "failure_chance": chance}
    if result.rate:
        estimates["rate"] = result.rate
        value, lower, upper = map(rounded, result.rate)
        blocks.append(
            f"The failure rate is about {value} per unit of running time "
            f"({level}: {lower} to {upper})."
        )
    if len(classes) > 1:
        blocks.append(TableBlock(classes.rename(columns={"run_time": "run time"})))
    blocks.append("This assumes independent runs of one version, like real use within each class.")
    named = {name: estimate._asdict() for name, estimate in estimates.items()}
    record = {"rate": None, **named, "confidence": result.confidence, "classes": classes}
    rows = pd.DataFrame([{"quantity": name, **values} for name, values in named.items()])
    return Page(blocks, record, rows)


def seeding_page(result: Seeding) -> Page:
    level = _level(result.confidence)
    if result.recovered:
        answer = (
            f"Real faults left: about {rounded(result.left)} "
            f"({level}: {result.lower:,} to {result.upper:,})."
        )
    else:
        answer = (
            f"With none recovered, the real faults left have no estimate and no upper limit "
            f"({level}: at least {result.lower:,}). Test more, or seed more."
        )
    blocks = [
        f"The test recovered {result.recovered:,} of {plural(result.seeded, 'seeded fault')}, "
        f"and found {plural(result.found, 'real fault')}. {answer}",
        "This assumes that real faults are as easy to find as seeded ones. If they are harder, "
        "more are left.",
    ]
    return Page(blocks, asdict(result), pd.DataFrame([asdict(result)]))
