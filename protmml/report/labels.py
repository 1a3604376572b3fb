"""Short labels, such as those of ticks, which matplotlib would measure again for each figure and format."""

from functools import lru_cache
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

_SHARE_TO_LEFT = {"left": 0.0, "center": 0.5, "right": 1.0}  # of the width
_SHARE_BELOW = {"baseline": 0.0, "center_baseline": 0.5, "top": 1.0}  # of the height above the baseline


@lru_cache(maxsize=4096)
def _size(text: str, font: FontProperties) -> tuple[float, float]:
    """Return the text's width, and the font's height above the baseline, in points."""
    _, height, descent = text_to_path.get_text_width_height_descent("lp", font, ismath=False)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0], height - descent


class _Label(Text):
    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible() or not (text := self.get_text()):
            return
        font = self.get_fontproperties()
        (width, height), scale = _size(text, font.copy()), cast(float, renderer.points_to_pixels(1.0))
        x, y = self.get_transform().transform(self.get_position())
        x -= scale * width * _SHARE_TO_LEFT[self.get_horizontalalignment()]
        y -= scale * height * _SHARE_BELOW[self.get_verticalalignment()]
        y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        renderer.draw_text(context, x, y, text, font, 0, mtext=self)
        context.restore()


def add_label(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    """Do as `axes.text` does, for one level line of plain text with no box."""
    axes.add_artist(_Label(x, y, text, clip_on=False, **style))
