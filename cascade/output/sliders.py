"""Sliders that redraw a figure."""

import html
from collections.abc import Callable
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from cascade.output import refusal
from cascade.output.display import symbol
from cascade.output.figure_files import picture


def explore(draw: Callable[..., Figure], **sliders: tuple[float, float, float, float]) -> None:
    """Show sliders that redraw a figure. Tag the cell `nbval-ignore-output`.

    Args:
        draw: A function that takes the sliders' values by name, and returns a figure. An error in the first drawing
            stops the notebook. A later one is shown in place of the figure.
        **sliders: Each slider's name, and its (lowest, start, highest, step).

    Examples:
        >>> from cascade.notebook import explore, panels
        >>> def draw(k):
        ...     figure, axes = panels()
        ...     axes.plot([1, 2, 3], [1, k, k**2])
        ...     return figure
        >>> explore(draw, k=(0.1, 0.8, 2.0, 0.1))
        VBox(...)
    """
    import ipywidgets  # slow to load, and a report has no sliders

    refusal.stop_if_refused()
    controls = {}
    for name, (low, start, high, step) in sliders.items():
        whole = all(isinstance(number, int) for number in (low, start, high, step))
        slider = ipywidgets.IntSlider if whole else ipywidgets.FloatSlider
        controls[name] = slider(
            start,
            min=low,
            max=high,
            step=step,
            description=symbol(name),
            continuous_update=False,
            readout_format="d" if whole else ".4g",
        )

    def drawing() -> bytes:
        return picture(draw(**{name: each.value for name, each in controls.items()}))

    image = ipywidgets.Image(value=drawing())
    message = ipywidgets.HTML()
    image.layout.width = "620px"
    image.layout.max_width = "100%"

    def redraw(change: Any) -> None:
        try:
            image.value = drawing()
            image.layout.display = None
            message.value = ""
        except Exception as error:  # ipywidgets would send it to a log, and leave the old figure standing
            image.layout.display = "none"
            message.value = f"<b>No figure at these values.</b> {type(error).__name__}: {html.escape(str(error))}"

    for control in controls.values():
        control.observe(redraw, "value")
    display(ipywidgets.VBox([*controls.values(), message, image]))
