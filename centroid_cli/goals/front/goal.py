"""The parts of a front."""

from centroid_cli.goals.front.answer import FrontAnswer
from centroid_cli.goals.front.ledger import FrontLedger
from centroid_cli.goals.front.strategy import FrontSearch
from centroid_cli.goals.goal import Goal

FRONT = Goal(FrontLedger, FrontAnswer, lambda ledger, settings: FrontSearch(ledger, settings).rounds())
