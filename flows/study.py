"""A study as one value. Its commands, its deployments and its report are all made from it.

Nothing here imports a numerical library or Prefect, and neither does a study's module until its
functions are called: the command line's help is made from these values.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from estimators.spec import Spec
from flows.jobs import Job
from reports.studies import Pages
from tasks.inputs import Inputs

if TYPE_CHECKING:
    from flows.stages import Stages
    from panels.types import Panel
    from tasks.plan import Outline
    from tasks.results import Results

JobT = TypeVar("JobT", bound=Job)


@dataclass(frozen=True)
class Usage:
    """For a command's help. usual: the options that come first. examples: of its arguments."""

    usual: tuple[str, ...] = ()
    examples: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Model:
    """A study's own model, which `curvework fit` fits once.

    summary: the command's line in the help.
    sample: as `module:function`, what gives simulated quotes that suit the default options.
    kernels: the options of a few fits that between them use the model's compiled code.
    """

    summary: str
    spec: type[Spec]
    sample: str
    inputs: type[Inputs] = Inputs
    usage: Usage = Usage()
    kernels: tuple[Mapping[str, object], ...] = ({},)

    def sample_panel(self) -> "Panel":
        panel: Panel = resolve_name(self.sample)()
        return panel


@dataclass(frozen=True, kw_only=True)
class Study(Generic[JobT]):
    """name: of its commands, its Prefect flow and its MLflow experiment. It never changes.
    summary: the line of `curvework run` in the help.
    job: its options.
    plan: from the options and the data to the refits. It refuses bad input, and writes nothing.
    flow: what follows the refits, up to the tables and the fits that are published.
    model: None for a study that varies another's model.
    demo: the options with which `curvework demo` runs it on the model's sample, if it does.
    demo_panels: as `module:function`, what gives the other panels that those options name.
    example_job: given today's date, its job in the file that `curvework init` writes.
    """

    name: str
    summary: str
    job: type[JobT]
    plan: Callable[[JobT, "Panel"], "Outline"]
    flow: Callable[[JobT, "Stages"], "Results"]
    pages: Pages
    usage: Usage = Usage()
    model: Model | None = None
    demo: Mapping[str, object] | None = None
    demo_panels: tuple[str, ...] = ()
    example_job: Callable[[date], str] | None = None


AnyStudy = Study[Any]
