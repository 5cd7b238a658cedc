"""The parts of a fit."""

from centroid_cli.goals.fit.answer import FitAnswer
from centroid_cli.goals.fit.ledger import FitLedger
from centroid_cli.goals.fit.strategy import FitSearch
from centroid_cli.goals.goal import Goal

FIT = Goal(FitLedger, FitAnswer, lambda ledger, settings: FitSearch(ledger, settings).rounds())
