# The public names. Type checkers and editors read this file, and so does `__init__.py`.

from . import plots as plots
from .data.base import Data as Data
from .data.counts import FailureCounts as FailureCounts
from .data.groups import Groups as Groups
from .data.log import FailureLog as FailureLog
from .decisions.breakdown import Breakdown as Breakdown, breakdown as breakdown
from .decisions.clearing.backlog import Backlog as Backlog, backlog as backlog
from .decisions.forecasting.forecast import (
    Forecast as Forecast,
    Target as Target,
    forecast as forecast,
)
from .decisions.forecasting.sample import Sample as Sample
from .decisions.planning.mission_time import (
    Demonstration as Demonstration,
    demonstration as demonstration,
)
from .decisions.planning.pass_fail_runs import (
    RunReliability as RunReliability,
    reliability_from_runs as reliability_from_runs,
)
from .decisions.planning.seeding import Seeding as Seeding, faults_by_seeding as faults_by_seeding
from .decisions.releases.releases import Releases as Releases, releases as releases
from .decisions.stopping.chart import (
    DemonstrationChart as DemonstrationChart,
    demonstration_chart as demonstration_chart,
)
from .decisions.stopping.cost import ReleaseTime as ReleaseTime, release_time as release_time
from .decisions.stopping.gate import Gate as Gate, gate as gate
from .decisions.stopping.sequential import (
    RuleDecision as RuleDecision,
    stopping_rule as stopping_rule,
)
from .decisions.system import System as System, system_rate as system_rate
from .errors import (
    FitError as FitError,
    GlmrelError as GlmrelError,
    WrongTypeError as WrongTypeError,
)
from .models.base import Estimate as Estimate, Fit as Fit, Model as Model
from .models.bayes.bem_mpl import BEM as BEM, MPL as MPL
from .models.bayes.jm import BayesJM as BayesJM
from .models.classical.bayesian import (
    Becker as Becker,
    CampodonicoSingpurwalla as CampodonicoSingpurwalla,
    KyparisisSingpurwalla as KyparisisSingpurwalla,
    LittlewoodSofer as LittlewoodSofer,
    MazzuchiSoyer as MazzuchiSoyer,
)
from .models.classical.growth_curves import (
    Crow as Crow,
    GoelOkumoto as GoelOkumoto,
    Hyperexponential as Hyperexponential,
    MusaOkumoto as MusaOkumoto,
    SShaped as SShaped,
)
from .models.classical.littlewood import (
    KeillerLittlewood as KeillerLittlewood,
    Littlewood as Littlewood,
    LittlewoodVerrall as LittlewoodVerrall,
    SchickWolverton as SchickWolverton,
)
from .models.classical.nhpp import NHPP as NHPP
from .models.classical.process import PoissonProcess as PoissonProcess
from .models.classical.step_rates import (
    DoubleRate as DoubleRate,
    JMExponential as JMExponential,
    JMPower as JMPower,
)
from .models.dynamic.model import Dynamic as Dynamic
from .models.ensembles.combined import Combined as Combined
from .models.ensembles.recalibrated import Recalibrated as Recalibrated
from .models.glm.additive import Additive as Additive
from .models.glm.averaged import Poly as Poly, Smooth as Smooth
from .models.glm.averaged_fit import AveragedFit as AveragedFit
from .models.glm.isotonic import Isotonic as Isotonic
from .models.glm.linear import JM as JM, MPD as MPD, Constant as Constant
from .models.glm.polynomial import CountPoly as CountPoly, JMPoly as JMPoly, MPDPoly as MPDPoly
from .models.glm.polynomial_fit import PolynomialFit as PolynomialFit
from .models.glm.spline import Spline as Spline, SplineFit as SplineFit
from .models.laws.waits import Law as Law
from .models.registry import model as model
from .models.release.model import Release as Release
from .models.simulation import simulate as simulate
from .presentation.render import render as render
from .presentation.report.document import report as report
from .reading.folders import load_many as load_many
from .reading.loader import load as load
from .validation.comparison import Comparison as Comparison
from .validation.fit_tests.deviance import deviance_test as deviance_test
from .validation.fit_tests.in_sample import InSample as InSample, in_sample as in_sample
from .validation.fit_tests.transforms import fit_test as fit_test
from .validation.phases import Phases as Phases, phases as phases
from .validation.prequential import Validation as Validation, validate as validate
from .validation.study import Study as Study, compare as compare
from .validation.trend import Trend as Trend, trend as trend
from .validation.trend_tests import ChiSquareTest as ChiSquareTest, TestResult as TestResult
from .validation.uniformity import UniformityTest as UniformityTest
from .validation.uplot_test import SimulatedTest as SimulatedTest, uplot_test as uplot_test

__version__: str
