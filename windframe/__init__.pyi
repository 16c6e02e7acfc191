# The public API, with the modules `commands`, `experiments`, `reports`, `sources` and `testing`.
# `__init__.py` reads this file, and imports each name on first use.

# Backtests, models and comparisons: all that most programs need.
from .api import backtest as backtest
from .api import fit as fit
from .api import load_farm as load_farm
from .api import read_farm as read_farm
from .comparing.external import score as score
from .comparing.ranking import leaderboard as leaderboard
from .comparing.significance import diebold_mariano as diebold_mariano
from .comparing.standings import publish_leaderboard as publish_leaderboard
from .data.fleet import Fleet as Fleet
from .errors import DegradedForecast as DegradedForecast
from .errors import UsageError as UsageError
from .model import Model as Model
from .model import load_model as load_model
from .registry import list_options as list_options
from .run import Run as Run
from .run import load_run as load_run
from .run import load_runs as load_runs

# isort: split
# Writing components.
from .arrays import Array as Array
from .arrays import binned_means as binned_means
from .arrays import fill_gaps as fill_gaps
from .arrays import known_mean as known_mean
from .components import Component as Component
from .components import Diagnostic as Diagnostic
from .components import Ensembler as Ensembler
from .components import FeatureExtractor as FeatureExtractor
from .components import Forecaster as Forecaster
from .components import Needs as Needs
from .components import Regressor as Regressor
from .components import RepresentationLearner as RepresentationLearner
from .data.clock import format_duration as format_duration
from .data.clock import parse_duration as parse_duration
from .data.windows import Windows as Windows
from .errors import unknown_name as unknown_name
from .forecasting.error_quantiles import ErrorQuantiles as ErrorQuantiles
from .forecasting.members import Member as Member
from .forecasting.rows import Rows as Rows
from .forecasting.scaler import Scaler as Scaler
from .forecasting.search import Optimizer as Optimizer
from .forecasting.search import Range as Range
from .forecasting.search import Search as Search
from .forecasting.splitter import cap_rows as cap_rows
from .forecasting.splitter import hold_out as hold_out
from .hookspecs import API_VERSION as API_VERSION
from .hookspecs import References as References
from .hookspecs import hookimpl as hookimpl
from .messages import notify as notify
from .messages import progress as progress
from .registry import register as register
from .registry import register_plugin as register_plugin
from .scoring.metrics import LOSSES as LOSSES
from .settings.assembly import build as build
from .storage.cache import cached_arrays as cached_arrays
from .storage.cache import fingerprint as fingerprint
