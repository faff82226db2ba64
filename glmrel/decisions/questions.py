"""What a front end asks: each function chooses the analysis that its data and options call for."""

from collections.abc import Callable
from functools import partial
from typing import Any

from glmrel.data import Data, Groups
from glmrel.decisions.breakdown import run_groups
from glmrel.decisions.stopping.chart import demonstration_chart
from glmrel.decisions.stopping.cost import release_time
from glmrel.decisions.stopping.gate import gate
from glmrel.decisions.stopping.sequential import RULES, stopping_rule
from glmrel.errors import GlmrelError, check_choice
from glmrel.parallel import Progress
from glmrel.spelling import spell
from glmrel.validation.study import compare

Keep = Callable[[Any], Any] | None

# Each way to decide whether testing can stop, with the options that ask for it.
DECISIONS: dict[Callable[..., Any], set[str]] = {
    gate: {"target_mttf", "reliability", "mission", "confidence"},
    stopping_rule: {"rule", "risk", "prior", "history"},
    release_time: {"test_cost", "failure_cost", "fix_cost", "lifetime"},
}
# The demonstration chart is asked for by the rule's name. It shares options with two of the above.
CHART_ONLY = {"supplier_risk", "discrimination"}
CHART = CHART_ONLY | {"rule", "risk", "history", "target_mttf", "reliability", "mission"}


def analyse(
    logs: Data | Groups,
    progress: Progress,
    keep: Keep,
    analysis: Callable[..., Any],
    **options: Any,
) -> Any:
    """The analysis of one log; or of groups, a breakdown with what `keep` leaves of each result."""
    if isinstance(logs, Data):
        return analysis(logs, **options)
    return run_groups(logs, partial(analysis, **options), options.get("seed", 0), progress, keep)


def rank_models(
    logs: Data | Groups, progress: Progress, keep: Keep, by_measure: bool, **options: Any
) -> Any:
    """A study, if it is to be laid out by measure or the logs are unrelated.

    Otherwise one log gives its comparison, and the groups of one system give a breakdown.
    """
    if isinstance(logs, Groups) and logs.by is not None and not by_measure:
        return analyse(logs, progress, keep, compare, **options)
    many: Any = [logs] if by_measure and isinstance(logs, Data) else logs
    return compare(many, progress=progress, **options)


def decide(
    logs: Data | Groups,
    progress: Progress,
    keep: Keep,
    seed: int,
    rhythm: bool = True,
    **options: Any,
) -> Any:
    """Whether testing can stop: by a target, a rule or costs, as the options not None say."""
    given = {name: value for name, value in options.items() if value is not None}
    decision = _decision_asked(given)
    if given.pop("history", False) and isinstance(logs, Groups):
        raise GlmrelError(f"{spell('history')} takes no {spell('by')}. Leave it out.")
    if decision is demonstration_chart:
        del given["rule"]
        given["rhythm"] = rhythm
    elif decision is not stopping_rule:
        given |= {"seed": seed, "rhythm": rhythm}
    if isinstance(logs, Data):
        return decision(logs, **given)
    return run_groups(logs, partial(decision, **given), seed, progress, keep)


def _decision_asked(given: dict[str, Any]) -> Callable[..., Any]:
    """The one way to decide that these options ask for."""
    chart = spell("rule", "demonstration")
    if (
        "rule" in given
        and check_choice(given["rule"], "rule", (*RULES, "demonstration")) not in RULES
    ):
        if stray := min(given.keys() - CHART, default=None):
            raise GlmrelError(f"{chart} takes no {spell(stray)}. Leave it out.", option=stray)
        return demonstration_chart
    if stray := min(given.keys() & CHART_ONLY, default=None):
        raise GlmrelError(f"{spell(stray)} needs {chart}. Add that, or leave it out.", option=stray)
    asked = [decision for decision, own in DECISIONS.items() if own & given.keys()]
    if len(asked) != 1:
        raise GlmrelError(
            f"Ask one question, with its own options: a target ({spell('target_mttf')}, or "
            f"{spell('mission')} and {spell('reliability')}), a rule ({spell('rule')}), or costs "
            f"({spell('test_cost')} and {spell('failure_cost')})."
        )
    (decision,) = asked
    if decision is release_time and not {"test_cost", "failure_cost"} <= given.keys():
        both = f"{spell('test_cost')} and {spell('failure_cost')}"
        raise GlmrelError(f"The cheapest release needs both {both}.")
    if decision is stopping_rule and "model" in given:
        raise GlmrelError(f"A rule takes no {spell('model')}. Leave it out.", option="model")
    return decision
