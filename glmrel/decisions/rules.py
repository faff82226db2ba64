"""A released import path of `glmrel.stopping_rule`, which must keep working."""

from glmrel.decisions.stopping.sequential import RuleDecision, stopping_rule

__all__ = ["RuleDecision", "stopping_rule"]
