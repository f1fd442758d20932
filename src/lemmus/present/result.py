"""What is asked of a result for it to be shown and saved: some fields, and some modules beside its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar, TypeVar
from weakref import WeakKeyDictionary

from lemmus._version import __version__
from lemmus.model.model import Model
from lemmus.model.size.mesh import MeshCheck
from lemmus.model.system import Total
from lemmus.records import Record

# The modules that a result's folder must hold, and the functions in each. docs/architecture.md says what they return,
# and which others are looked for.
PARTS = {
    "text": ("findings", "doubts", "methods"),
    "tables": ("tables",),
    "figure": ("layout", "draw", "caption"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Presentable(Record):
    """A subclass names its `command` and the `subject` of its report, as keywords beside its base class.

    `parts` names a sub-folder that has its modules, and `figure` is False if it has none.
    """

    model: Model | None
    settings: Mapping[str, object]
    seed: int
    unfinished: tuple[str, ...] = ()
    version: str = __version__
    conserved: tuple[Total, ...] = ()
    mesh: tuple[MeshCheck, ...] = ()

    _command: ClassVar[str]
    _subject: ClassVar[str]
    _folder: ClassVar[str]
    _parts_folder: ClassVar[str]
    _has_figure: ClassVar[bool]
    # The fields that only the figure needs. They are saved, and --json leaves them out.
    _bulk: ClassVar[tuple[str, ...]] = ()
    _draws_noise: ClassVar[bool] = False

    def __init_subclass__(cls, *, command: str = "", subject: str = "", parts: str = "", figure: bool = True) -> None:
        super().__init_subclass__()
        if not command:
            return
        cls._command = command
        cls._subject = subject or command.capitalize()
        cls._folder = cls.__module__.rpartition(".")[0]
        cls._parts_folder = f"{cls._folder}.{parts}" if parts else cls._folder
        cls._has_figure = figure
        _require(f"{cls._folder}.compute", (command,))
        for part, functions in PARTS.items():
            if figure or part != "figure":
                _require(f"{cls._parts_folder}.{part}", functions)

    @classmethod
    def _part(cls, name: str) -> Any:
        """One of the modules in the result's folder. Each is imported only when it is needed."""
        return import_module(f"{cls._parts_folder}.{name}")

    @classmethod
    def _optional(cls, part: str, name: str) -> Callable[..., Any] | None:
        """A function that the result's folder may define, to do something in its own way."""
        module = f"{cls._parts_folder}.{part}"
        function = getattr(cls._part(part), name, None) if find_spec(module) else None
        return function if function and function.__module__ == module else None

    @property
    def title(self) -> str:
        """The model's title, or that of the matrix."""
        return "" if self.model is None else self.model.title or ""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The model's parameter values. A matrix has none."""
        return {} if self.model is None else self.model.parameters

    @property
    def _of_skeleton(self) -> bool:
        """Whether the model has noise that this result leaves out."""
        return self.model is not None and self.model.noisy and not self._draws_noise

    @property
    def _varied(self) -> Mapping[str, tuple[float, float]]:
        """The parameters that vary, with their ranges."""
        return {}

    @property
    def _fixed(self) -> Mapping[str, float]:
        return {name: value for name, value in self.parameters.items() if name not in self._varied}

    @property
    def _warnings(self) -> tuple[str, ...]:
        """What a user who reads no summary should be told, besides what is unfinished."""
        return ()

    def _names(self) -> tuple[str, ...]:
        """The user's names that a figure may show."""
        return () if self.model is None else (*self.model.states, *self.model.parameters)


_Result = TypeVar("_Result", bound=Presentable)
_Derived = TypeVar("_Derived")


def once_a_result(derive: Callable[[_Result], _Derived]) -> Callable[[_Result], _Derived]:
    """Keep what is derived from a result for as long as that lives. It must not refer to the result, nor be changed."""
    kept: WeakKeyDictionary[_Result, _Derived] = WeakKeyDictionary()

    @wraps(derive)
    def derived(result: _Result) -> _Derived:
        if result not in kept:
            kept[result] = derive(result)
        return kept[result]

    return derived


def _require(module: str, functions: tuple[str, ...]) -> None:
    """Looks at the module's compiled code without running it, which would import Matplotlib."""
    loader: Any = (spec := find_spec(module)) and spec.loader
    defined = loader.get_code(module).co_names if loader else ()
    if missing := [name for name in functions if name not in defined]:
        raise TypeError(f"a command needs the module {module}, with {', '.join(missing)}")
