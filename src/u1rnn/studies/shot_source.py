"""The shots that a study trains on."""

from pathlib import Path
from typing import Any

import numpy as np

from u1rnn.physics.ground_state import load_ground_state
from u1rnn.physics.sector import Sector
from u1rnn.shots.reading import read_with_notes
from u1rnn.support.streams import Purpose, stream


def study_shots(source: Path, settings: dict[str, Any]) -> tuple[np.ndarray, list[str]]:
    """Drawn from a ground state or taken from a user's file, with the notes for that user."""
    if not settings.get("own_file"):
        mps = load_ground_state(source).mps
        return mps.sample(settings["shots"], stream(settings["seed"], Purpose.SHOTS, mps.sites)), []
    reading = read_with_notes(source, sites=settings["sites"])
    if settings["postselect_sector"] is None:
        return reading.shots, list(reading.notes)
    inside, note = Sector(settings["postselect_sector"]).postselect(reading.shots)
    return reading.shots[inside], [*reading.notes, note]
