"""The plans that programs are given, which can save and draw themselves.

The solver's own plans cannot, since the writers of files must be able to import those.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from gpuaco.model import solution
from gpuaco.pickles import stored
from gpuaco.system.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

Public = TypeVar("Public", bound="Plan")


@stored
class Plan(solution.Plan):
    __doc__ = solution.Plan.__doc__

    def save(
        self, *paths: "PathLike", tiles: str | None = None, tiles_credit: str | None = None
    ) -> None:
        """Write it to each file, in the format of the file's extension, as `-o` does."""
        from gpuaco.report import exports

        exports.save(self, paths, tiles, tiles_credit)

    def plot(self, axes: "Axes | None" = None) -> "Figure":
        """Draw the routes with matplotlib, on these axes or on a new figure."""
        from gpuaco.report import exports

        return exports.plot(self, axes)

    def to_frame(self) -> "DataFrame":
        """A pandas data frame with a row a stop, and the columns of a CSV plan."""
        from gpuaco.report import exports

        return exports.to_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, as a dictionary. `check` and `initial` take it back."""
        from gpuaco.report import exports

        return exports.to_dict(self)

    def to_vroom(self) -> dict[str, Any]:
        """VROOM's solution as a dictionary, for a problem that was read in VROOM's format."""
        from gpuaco.report import exports

        return exports.to_vroom(self)

    def _repr_html_(self) -> str | None:
        from gpuaco.report import notebook

        return notebook.render(self.problem, self) if self.problem and self.trips else None


@stored
class Result(solution.Result, Plan):
    __doc__ = solution.Result.__doc__


def handed_over(plan: solution.Plan, kind: type[Public], files: tuple[str, ...]) -> Public:
    """Make the public form of a plan. `files` hold the earlier plan that it was made from."""
    assert plan.problem
    return solution.made_from(files, solution.made_for(plan.problem, kind(**vars(plan))))
