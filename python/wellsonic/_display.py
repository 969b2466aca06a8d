"""Progress and reports, in a notebook or a terminal."""

import html
import sys
import time
from typing import Any

_SECONDS_BETWEEN_LINES = 5.0


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class ProgressDisplay:
    """A bar that is redrawn in a notebook, and elsewhere a line on stderr every few seconds."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._next_line_at = time.monotonic() + 1.0

    def note(self, text: str) -> None:
        print(text, file=sys.stdout if _is_in_notebook() else sys.stderr, flush=True)

    def show(self, share: float, detail: str, ended: bool) -> None:
        text = f"{share:.0%}, {detail}"
        if _is_in_notebook():
            from IPython.display import HTML, display

            bar = HTML(f'<progress value="{share:.3f}"></progress> {html.escape(text)}')
            if self._handle is None:
                self._handle = display(bar, display_id=True)
            else:
                self._handle.update(bar)
        elif not ended and time.monotonic() >= self._next_line_at:
            self._next_line_at = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(f"training: {text}", file=sys.stderr, flush=True)


def framed(page: str) -> str:
    """A report inside a notebook's cell, where its styles and its script cannot reach the notebook."""
    style = "width: 100%; height: 1000px; border: 0"
    return f'<iframe sandbox="allow-scripts allow-downloads" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
