"""The course's one widget: live in JupyterLab, and a picture everywhere else."""

from __future__ import annotations

import io
from base64 import b64encode
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure

__all__ = ["explore"]

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
CAPTION = "An interactive figure. Run this cell in JupyterLab to get its controls."


def explore(draw: Callable[..., Figure], /, **controls: ipywidgets.ValueWidget) -> None:
    """Show `draw(**values)` under its controls, and draw it again when one of them moves.

    `draw` returns a figure, and should depend on nothing but its arguments.
    """
    panel = Explorer(draw, controls)
    # One output in three forms: each viewer takes the richest that it knows.
    bundle = {
        WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": panel.model_id},
        "image/png": b64encode(panel.image.value).decode("ascii"),
        "text/plain": CAPTION,
    }
    display(bundle, raw=True)


class Explorer(ipywidgets.VBox):
    """Controls above a picture."""

    def __init__(self, draw: Callable[..., Figure], controls: dict[str, Any]) -> None:
        self.draw, self.controls = draw, controls
        for name, control in controls.items():
            if not isinstance(control, ipywidgets.ValueWidget):
                raise TypeError(f"{name} must be a control, such as ipywidgets.FloatSlider().")
            control.description = control.description or name
            control.style.description_width = "initial"
            control.layout.margin = "2px 16px 2px 2px"
            if control.has_trait("continuous_update"):
                control.continuous_update = False  # a drag would queue a frame for each step
                control.layout.width = control.layout.width or "360px"
            control.observe(self._redraw, names="value")
        self.image = ipywidgets.Image(value=self.render(), format="png")
        self.image.layout = {"max_width": "100%", "align_self": "flex-start"}
        self.message = ipywidgets.HTML()
        row = ipywidgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self.message, self.image])

    def render(self) -> bytes:
        """The picture for the controls' values, as PNG."""
        figure = self.draw(**{name: control.value for name, control in self.controls.items()})
        if not isinstance(figure, Figure):
            raise TypeError(f"draw must return its figure, but it returned {figure!r:.80}.")
        picture = io.BytesIO()
        figure.canvas.print_figure(picture, format="png", pil_kwargs={"compress_level": 1})
        plt.close(figure)
        return picture.getvalue()

    def _redraw(self, change: object) -> None:
        try:
            self.image.value, self.message.value = self.render(), ""
        except Exception as error:  # JupyterLab would hide it in its log console
            self.message.value = escape(f"Could not draw this. {type(error).__name__}: {error}")
