"""The parts of a random model's goal, alone and where its values are the residuals of a fit."""

from centroid_cli.goals.fit.answer import FitAnswer
from centroid_cli.goals.fit.ledger import FitLedger
from centroid_cli.goals.goal import Goal
from centroid_cli.goals.mean.answer import MeanAnswer
from centroid_cli.goals.mean.ledger import MeanLedger
from centroid_cli.goals.mean.strategy import MeanSearch


class MeanFitLedger(MeanLedger, FitLedger):
    pass


class MeanFitAnswer(FitAnswer, MeanAnswer):
    ledger: MeanFitLedger
    fields = FitAnswer.fields | MeanAnswer.fields
    _edges_sought = MeanAnswer._edges_sought
    _seeks_a_minimum = False  # Its slopes are too rough to tell.
    precision = MeanAnswer.precision


MEAN = Goal(MeanLedger, MeanAnswer, lambda ledger, settings: MeanSearch(ledger, settings).rounds())
MEAN_FIT = Goal(MeanFitLedger, MeanFitAnswer, MEAN.search)
