"""The strategy for a fit: that for any minimum, with scans, and a survey of each new best point."""

from typing import ClassVar

from centroid_cli.goals.fit.scan import Scan
from centroid_cli.goals.fit.survey import survey
from centroid_cli.ledger.sample import Sample
from centroid_cli.search.context import Steps
from centroid_cli.search.minimum import MinimumSearch
from centroid_cli.search.scheduler import Strand
from centroid_cli.search.stages.stage import PointStage


class FitSearch(MinimumSearch):
    own_stages: ClassVar[tuple[type[PointStage], ...]] = (Scan,)
    _surveyed: Sample | None = None
    _survey_at = 0  # evaluations, before which there is no other survey

    def _survey(self) -> Steps[None]:
        return survey(self.context)

    def _after_an_opening(self) -> Steps[None]:
        if self._needs_a_survey():
            yield from self._survey()

    def _next_lead(self) -> Strand | None:
        if self._needs_a_survey():
            return Strand(self._survey(), self._plan_survey)
        return super()._next_lead()

    def _needs_a_survey(self) -> bool:
        best, slopes = self.context.best, self.context.findings.survey
        if best is None or best is self._surveyed or self.context.ledger.evaluations < self._survey_at:
            return False
        return not (slopes and slopes.serves(best))

    def _plan_survey(self, strand: Strand) -> None:
        """While the best point keeps moving, surveys take at most a quarter of the run."""
        self._surveyed, self._survey_at = self.context.best, self.context.ledger.evaluations + 3 * strand.cost
