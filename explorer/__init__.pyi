# The public names: editors read this list, and `__init__.py` loads from it. Each is a promise.

from ._errors import Cancelled as Cancelled
from ._errors import InputError as InputError
from .inference.bayes.credible import CredibleSet as CredibleSet
from .inference.bayes.likelihood import LikelihoodBounds as LikelihoodBounds
from .inference.bayes.likelihood import likelihood_bounds as likelihood_bounds
from .inference.bayes.posterior import robust_posterior as robust_posterior
from .inference.bayes.priors import NormalPrior as NormalPrior
from .inference.bayes.result import RobustPosterior as RobustPosterior
from .inference.confidence import confidence_region as confidence_region
from .inference.counterfactuals import Counterfactual as Counterfactual
from .inference.counterfactuals import counterfactual as counterfactual
from .inference.coverage.estimate import Coverage as Coverage
from .inference.coverage.estimate import coverage as coverage
from .inference.dilation.region import DilationRegion as DilationRegion
from .inference.dilation.region import dilation_region as dilation_region
from .inference.identification.coefficient_bounds import CoefficientBounds as CoefficientBounds
from .inference.identification.identified import IdentifiedSet as IdentifiedSet
from .inference.identification.identified import identified_set as identified_set
from .inference.identification.linear_prediction import LinearPrediction as LinearPrediction
from .inference.identification.linear_prediction import (
    best_linear_predictor as best_linear_predictor,
)
from .inference.identification.support_function import SupportFunction as SupportFunction
from .inference.inequalities.andrews_barwick import AndrewsBarwick as AndrewsBarwick
from .inference.inequalities.moment_selection import MomentSelection as MomentSelection
from .inference.inequalities.robust import Robust as Robust
from .inference.inequalities.robust import TwoSidedRobust as TwoSidedRobust
from .inference.method import Method as Method
from .inference.method import TestResult as TestResult
from .inference.regions.region import Region as Region
from .inference.tables import results_table as results_table
from .inference.transport.andrews_shi import AndrewsShi as AndrewsShi
from .inference.transport.many_moments import (
    ChernozhukovChetverikovKato as ChernozhukovChetverikovKato,
)
from .inference.transport.method import ExactTransport as ExactTransport
from .inference.transport.results import TransportResult as TransportResult
from .inference.universal.method import UniversalLikelihood as UniversalLikelihood
from .lessons.airline.lesson import AirlineLesson as AirlineLesson
from .lessons.binary.lesson import BinaryLesson as BinaryLesson
from .lessons.data.lesson import DataLesson as DataLesson
from .lessons.dilation.lesson import DilationLesson as DilationLesson
from .lessons.entry.lesson import EntryLesson as EntryLesson
from .lessons.identification.lesson import IdentificationLesson as IdentificationLesson
from .lessons.intervals.lesson import IntervalLesson as IntervalLesson
from .lessons.marriage.lesson import MarriageLesson as MarriageLesson
from .lessons.priors.lesson import PriorsLesson as PriorsLesson
from .lessons.theory.lesson import TheoryLesson as TheoryLesson
from .lessons.transport.lesson import TransportLesson as TransportLesson
from .models.base import Model as Model
from .models.belief import Belief as Belief
from .models.binary import BinaryExperiment as BinaryExperiment
from .models.binary import JovanovicGame as JovanovicGame
from .models.censored import CensoredRegression as CensoredRegression
from .models.continuous import EndogenousRegression as EndogenousRegression
from .models.continuous import IntervalLocation as IntervalLocation
from .models.continuous import PortfolioChoice as PortfolioChoice
from .models.continuous import VoteShares as VoteShares
from .models.custom import CustomModel as CustomModel
from .models.entry import EntryGame as EntryGame
from .models.interval_choice import IntervalChoice as IntervalChoice
from .models.market import MatchingMarket as MatchingMarket
from .models.pricing import PricingEntryGame as PricingEntryGame
from .models.two_type import TwoTypeEntryGame as TwoTypeEntryGame
from .plots.dispatch import plot as plot
from .samples.censored import CensoredSample as CensoredSample
from .samples.intervals import IntervalSample as IntervalSample
from .samples.mixture import Mixture as Mixture
from .samples.pricing import PricingSample as PricingSample
from .samples.reading import read_sample as read_sample
from .samples.reading_intervals import read_intervals as read_intervals
from .samples.reading_markets import read_markets as read_markets
from .samples.regression import RegressionSample as RegressionSample
from .samples.sample import Sample as Sample
from .samples.selection import Adversary as Adversary
from .samples.selection import Clustered as Clustered
from .samples.selection import CommonShock as CommonShock
from .samples.selection import Independent as Independent
from .samples.selection import Persistent as Persistent
from .samples.simulation import simulate as simulate
