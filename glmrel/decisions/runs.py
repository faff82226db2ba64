"""A released import path of `glmrel.reliability_from_runs`, which must keep working."""

from glmrel.decisions.planning.pass_fail_runs import RunReliability, reliability_from_runs

__all__ = ["RunReliability", "reliability_from_runs"]
