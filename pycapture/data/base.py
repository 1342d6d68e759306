"""What every data object has in common."""

from typing import TYPE_CHECKING, Any, NoReturn

from pycapture.data.checks import plural
from pycapture.errors import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plottable:
    """Data or a result that can draw itself."""

    def plot(self, kind: str | None = None, *, ax: Any = None) -> "Figure":
        """Draw the usual plot, or the one named by ``kind``. See ``pc.plot``."""
        from pycapture.plots.figure import plot

        return plot(self, kind, ax=ax)


class Data(Plottable):
    """An immutable record of a study.

    ``seen`` counts distinct animals. ``total_captures`` counts recaptures too. ``notes`` say how
    the input was read.
    """

    seen: int
    occasions: int
    total_captures: int
    notes: tuple[str, ...] = ()

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} cannot be changed. Make a new one.")

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__}: {headline(self)}", self._structure(), *self.notes]
        return printable("\n  ".join(filter(None, lines)))

    def _structure(self) -> str:
        return ""


def headline(data: Data) -> str:
    return (
        f"{plural(data.seen, 'animal')}, {plural(data.occasions, 'occasion')}, "
        f"{plural(data.total_captures, 'capture')}"
    )
