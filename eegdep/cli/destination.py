"""What `--out` may replace."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eegdep.errors import OptionError


@dataclass(frozen=True)
class Kind:
    """A kind of file that a command writes: its suffixes, and a pattern for its first bytes."""

    name: str
    suffixes: tuple[str, ...]
    start: bytes

    def fits(self, path: Path) -> bool:
        """Tell whether an existing file is of this kind."""
        if path.name.lower().endswith(self.suffixes):
            return True
        with path.open("rb") as file:
            return bool(re.match(self.start, file.read(256), re.DOTALL))


REPORT = Kind("report", (".html", ".htm"), rb"(?i)\s*<!doctype html")
MODEL = Kind("model", (".eegdep",), rb"PK\x03\x04.{26}manifest\.json")
STUDY = Kind("study", (".study.json",), rb'\s*\{\s*"format":\s*"eegdep-study"')


def check_destination(out: Path, kind: Kind, inputs: Sequence[str]) -> None:
    """Refuse, before any long work, to write over a folder, an input or a file of another kind."""
    if out.is_dir():
        raise OptionError(f"{out} is a folder. Give --out the name of a file.")
    if not out.exists():
        return
    if any(Path(name).exists() and out.samefile(name) for name in inputs):
        raise OptionError(f"{out} is one of the inputs. Give --out another name.")
    if out.stat().st_size and not kind.fits(out):
        raise OptionError(
            f"{out} exists and is not a {kind.name}, so it is not replaced. "
            f"Give --out a name that ends in {kind.suffixes[0]}."
        )
