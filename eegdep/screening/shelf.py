"""A folder of saved models."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from eegdep.errors import ModelError
from eegdep.screening.bundle import SUFFIX, load_model, save_model
from eegdep.screening.model import Model
from eegdep.study.commands import file_name


@dataclass(frozen=True)
class Shelf:
    """Models in a folder, each under its own id. Saving one never replaces another."""

    folder: Path

    def models(self) -> list[Model]:
        """Return the models that open."""
        return list(self._by_path().values())

    def holds(self, model: Model) -> bool:
        """Tell whether a model is saved here."""
        return any(saved.card == model.card for saved in self.models())

    def save(self, model: Model) -> Model:
        """Write a model and return it as saved, which is with a number after its name if that was taken."""
        model = with_free_name(model, self.models())
        digest = hashlib.sha256(model.card.id.encode()).hexdigest()[:8]
        save_model(model, self.folder / file_name(model.card.id, f"-{digest}{SUFFIX}"))
        return model

    def delete(self, model: Model) -> None:
        """Remove a model."""
        for path, saved in self._by_path().items():
            if saved.card == model.card:
                path.unlink(missing_ok=True)

    def _by_path(self) -> dict[Path, Model]:
        models = {}
        for path in sorted(self.folder.glob(f"*{SUFFIX}")):
            with suppress(ModelError, FileNotFoundError):
                models[path] = _opened(path, path.stat().st_mtime_ns)
        return models


def with_free_name(model: Model, others: Iterable[Model]) -> Model:
    """Return the model, with a number after its id and title if another model has its id."""
    cards, card, number = {other.card.id: other.card for other in others}, model.card, 1
    while cards.get(card.id, card) != card:
        number += 1
        card = replace(model.card, id=f"{model.card.id} ({number})", title=f"{model.card.title} ({number})")
    return replace(model, card=card) if number > 1 else model


@lru_cache(maxsize=32)
def _opened(path: Path, modified: int) -> Model:
    return load_model(path)
