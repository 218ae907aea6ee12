"""A figure as the contents of files."""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import putchunk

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
    """Rows of RGB, packed as they are. Pillow would try five filters on each, and take four times as long."""
    canvas = FigureCanvasAgg(figure) if not isinstance(figure.canvas, FigureCanvasAgg) else figure.canvas
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    rows = np.pad(np.asarray(picture).reshape(picture.height, -1), ((0, 0), (1, 0)))  # 0 stands for no filter
    per_metre = round(DPI / 0.0254)
    file.write(b"\x89PNG\r\n\x1a\n")
    putchunk(file, b"IHDR", struct.pack(">2I5B", *picture.size, 8, 2, 0, 0, 0))  # 8 bits, RGB
    putchunk(file, b"pHYs", struct.pack(">2IB", per_metre, per_metre, 1))
    putchunk(file, b"IDAT", zlib.compress(rows.data, 3))
    putchunk(file, b"IEND")


def _pin_labels(figure: Figure) -> None:
    """Leave the axes' titles where a drawing has put them, so that the next need not measure the ticks again."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            place = axis.label.get_transform() - axes.transAxes
            axis.set_label_coords(*place.transform(axis.label.get_position()))
