"""Plans and estimates that need no log of failures. Programs import these two from here."""

from glmrel.decisions.planning.mission_time import demonstration
from glmrel.decisions.planning.seeding import faults_by_seeding

__all__ = ["demonstration", "faults_by_seeding"]
