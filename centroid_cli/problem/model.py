"""What computes a problem's values, and the simplest such model: formulas."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from centroid_cli.evaluation import Evaluator, Key, Point, Responses, Values, by_name, response_at
from centroid_cli.formula.operations import variables_in
from centroid_cli.formula.routine import Routine
from centroid_cli.support.diagnostics import Diagnostic
from centroid_cli.support.errors import Position

if TYPE_CHECKING:
    from centroid_cli.problem.cases import Case
    from centroid_cli.table.origin import Origin

_COSTLY_CHARACTERS = 100_000  # of compiled source: some 4,000 operations


class Curve(NamedTuple):
    """For a picture of a fit. Its routine gives the model and the measurements in place of constraints."""

    routine: Routine
    measured: str  # its name, if it is a column of the data as it stands
    predictors: tuple[tuple[int, str], ...]  # the columns that the model depends on, with their names
    is_by_row: bool  # whether the model can be computed between the rows


class Extractor(NamedTuple):
    """Its routine gives the `size` numbers that the formulas take from a program's tables."""

    routine: Routine
    size: int
    identity: str


Show = Callable[[str, bytes], None]  # takes a heading, and what went in or came out

Named = dict[str, float | list[float]]
Keep = Callable[[Key, str, str], None]  # takes a folder, and the name of its case if it has one


class Model:
    """A way to compute a problem's values. As it stands, it leaves that to the caller of `Search`."""

    runs_code = False  # of the user's, in processes of its own
    timeout: float | None = None
    position: Position = Position("")  # where the deck names it
    remarks: dict[str, Diagnostic] = {}  # noqa: RUF012 (A model that tells any has its own.)

    @property
    def costly(self) -> bool:
        """Whether an evaluation may take long enough that none should be spent lightly."""
        return True

    @property
    def identity(self) -> str:
        """A text that changes when the values would. Journals store its hash, so it is a format."""
        return "caller"

    def open(self) -> AbstractContextManager[Evaluator]:
        """Hold whatever the evaluations need, for the length of a run."""
        raise TypeError("the caller evaluates the points")

    @contextmanager
    def open_together(self, models: Sequence[Self]) -> Iterator[list[Evaluator]]:
        """This one and others that run the same code, as the cases of a problem do."""
        with ExitStack() as stack:
            yield [stack.enter_context(each.open()) for each in models]

    @property
    def cases(self) -> "Sequence[Case]":
        return ()

    @property
    def raw(self) -> "Model":
        """The one that workers run and journals record. `joined` makes this model's responses of its."""
        return self

    def raw_outputs(self, outputs: Sequence[float]) -> Sequence[float]:
        return outputs

    def parted(self, keys: list[Key]) -> list[Key]:
        """What the `raw` model is asked for these."""
        return keys

    def joined(self, responses: Responses) -> Responses:
        """Each as soon as all its parts have come."""
        return responses

    @property
    def place(self) -> str:
        """For a message: the position, with its key."""
        return f"{self.position}: problem"

    @property
    def formulas(self) -> "FormulaModel | None":
        """They take the variables, and then any outputs of the user's code."""
        return None

    @property
    def exact(self) -> "FormulaModel | None":
        """The formulas, where they are the whole model."""
        return None if self.runs_code else self.formulas

    def composed(self, changes: Mapping[str, Any]) -> Callable[[Sequence[float], Sequence[float]], Values]:
        """Its `formulas`, for a point and outputs. `changes` replace some of their functions."""
        assert self.formulas is not None
        evaluate = self.formulas.routine.load(changes)
        return lambda x, outputs: evaluate((*x, *outputs))

    def aligned(self, outputs: Sequence[float], others: Sequence[float]) -> Sequence[float]:
        """Those of one point, in the places that they have at another."""
        return outputs

    @property
    def shapes(self) -> list[tuple[str, int | None]]:
        """The names of `named_values`, with the sizes of vectors."""
        return list(self.formulas.lets) if self.formulas else []

    def named_values(self, x: Point, outputs: Sequence[float]) -> Named:
        """The named outputs and the `let` values."""
        return self.formulas.let_values((*x, *outputs)) if self.formulas else {}

    def named_slopes(self, x: Point, outputs: Sequence[float], dx: Point, rates: Sequence[float]) -> Named:
        """Of the `named_values`, as the variables move by `dx` and the outputs by their `rates`."""
        if not (formulas := self.formulas) or not (formulas.of_lets and formulas.let_values((*x, *outputs))):
            return {}
        from centroid_cli.formula.derivatives import slopes_along

        return by_name(
            formulas.lets, slopes_along(formulas.of_lets, (*x, *outputs), (*dx, *rates)).inequalities
        )

    @property
    def shared_folder(self) -> str | None:
        """The one that it runs in, unless each point has its own."""
        return None

    @property
    def must_be_alone(self) -> bool:
        """Whether two evaluations in that folder could spoil each other."""
        return False

    def showing(self, show: Show) -> Self:
        """The same model, which also shows the files of each evaluation."""
        return self

    def keeping(self, keep: Keep) -> Self:
        """The same model, which hands over the private folder of each evaluation that does not fail."""
        return self

    def with_constants(self, count: int) -> Self:
        """The same model, whose last variables are constants of the deck, and no part of its point."""
        return self

    def counting_from(self, origin: "Origin") -> Self:
        """The same model, whose tables count their times from that moment."""
        return self

    def tell(self, topic: str, remark: Diagnostic) -> None:
        """Add to the `remarks`. The first on each topic stays."""

    def edit_times(self) -> list[int] | None:
        """When its files were last changed. None if one has gone."""
        return []

    def require_spared(self, paths: Iterable[str]) -> None:
        """Raise if its evaluations would overwrite one of these."""

    def require_trusted(self) -> None:
        """Raise if it may run only with --allow-code."""


@dataclass(frozen=True)
class FormulaModel(Model):
    """Compiled formulas."""

    routine: Routine
    meaning: str  # their `identity`
    curve: Curve | None = None
    has_residuals: bool = False
    column_names: tuple[str, ...] = ()
    row_spans: tuple[int, ...] = ()  # where among the residuals each part with one for every row begins
    lets: tuple[tuple[str, int | None], ...] = ()  # their names, with the sizes of vectors
    of_lets: Routine | None = None  # gives their numbers in place of the inequalities

    @property
    def columns(self) -> tuple[bytes, ...]:
        return self.routine.columns

    @property
    def read_columns(self) -> set[str]:
        """The names of those whose rows it needs, as it does not for `size`."""
        names = {name for each in self.routine.statements for name in variables_in(each)}
        return {name for place, name in enumerate(self.column_names) if f"c{place}" in names}

    @property
    def costly(self) -> bool:
        return len(self.routine.text) + sum(map(len, self.columns)) > _COSTLY_CHARACTERS

    @property
    def identity(self) -> str:
        return self.meaning

    @property
    def formulas(self) -> "FormulaModel":
        return self

    def let_values(self, inputs: Point) -> Named:
        values = response_at(self.of_lets.load(), inputs) if self.of_lets else ""
        return {} if isinstance(values, str) else by_name(self.lets, values.inequalities)

    def open(self) -> AbstractContextManager[Evaluator]:
        return nullcontext(self.routine.load())
