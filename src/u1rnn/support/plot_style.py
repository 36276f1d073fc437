"""One look for every picture."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from u1rnn.support.files import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 150

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = {"rnn": "#E69F00", "u1rnn": "#0072B2", "rbm": "#009E73", "u1rnn_fast": "#CC79A7"}
MARKERS = {"rnn": "s", "u1rnn": "o", "rbm": "^", "u1rnn_fast": "D"}
LABELS = {"rnn": "RNN", "u1rnn": "U(1)-RNN", "rbm": "RBM", "u1rnn_fast": "U(1)-RNN, fast recipe"}


# Those of the MPSs, which are in no study of the paper and so in none of its legends.
ALL_COLOURS = COLOURS | {"mps": "#D55E00", "u1mps": "#56B4E9"}
ALL_COLOURS |= {"vector": "#D55E00", "u1vector": "#56B4E9"}
ALL_LABELS = LABELS | {"mps": "MPS", "u1mps": "U(1)-MPS"}
ALL_LABELS |= {"vector": "state vector", "u1vector": "U(1) state vector"}


def new_figure(width: float, height: float) -> "Figure":
    # They take seconds to import, and most who import this module need only its labels.
    import matplotlib as mpl
    import seaborn as sns
    from matplotlib.figure import Figure

    sns.set_theme("paper", "ticks", font="DejaVu Sans", font_scale=1.1)
    mpl.rcParams.update({"legend.frameon": False, "pdf.fonttype": 42})
    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    buffer, kind = io.BytesIO(), path.suffix[1:]
    # Without a date, the same tables give the same file.
    metadata = {"CreationDate": None} if kind == "pdf" else None
    figure.savefig(buffer, format=kind, dpi=DPI, metadata=metadata)
    write_bytes(path, buffer.getvalue())
