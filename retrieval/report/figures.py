"""What every picture shares."""

import io
import threading

from matplotlib.axes import Axes
from matplotlib.figure import Figure

DRAWING = threading.Lock()  # matplotlib's formula parser is not thread-safe


def title(figure: Figure, text: str, warning: str = "") -> None:
    # Site names are text: a dollar sign in one must not start a formula.
    height = figure.get_figheight()
    figure.text(0.065, 1 - 0.3 / height, text, fontsize=13, weight="bold", parse_math=False)
    remark(figure, warning)


def remark(figure: Figure, text: str) -> None:
    place = 0.065, 1 - 0.5 / figure.get_figheight()
    figure.text(*place, text, fontsize=9, color="#a04000", parse_math=False)


def note(panel: Axes, text: str) -> None:
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color="grey")


def as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()
