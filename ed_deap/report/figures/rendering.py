"""A figure as the contents of files."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ed_deap.report.figures.style import DPI, styled


def render(draw: Callable[[], Figure], formats: Sequence[str]) -> list[bytes]:
    """Draw a figure once, and give the contents of a file in each format."""
    files = []
    with styled():
        figure = draw()
        if engine := figure.get_layout_engine():
            # Left in place, the layout would cost a further drawing for each format.
            engine.execute(figure)
            figure.set_layout_engine(None)
        for name in formats:
            file = io.BytesIO()
            if name == "png":
                _write_png(figure, file)
                _pin_labels(figure)
            else:
                undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(name)
                Figure.savefig(figure, file, format=name, dpi=DPI, metadata=undated)
            files.append(file.getvalue())
    return files


def _write_png(figure: Figure, file: io.BytesIO) -> None:
    """Without an alpha channel, and packed lightly: that takes half the time of `savefig`'s way."""
    canvas = FigureCanvasAgg(figure) if not isinstance(figure.canvas, FigureCanvasAgg) else figure.canvas
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(file, "png", compress_level=3, dpi=(DPI, DPI))


def _pin_labels(figure: Figure) -> None:
    """Leave the axes' titles where a drawing has put them, so that the next need not measure the ticks again."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            place = axis.label.get_transform() - axes.transAxes
            axis.set_label_coords(*place.transform(axis.label.get_position()))
