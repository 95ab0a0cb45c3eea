"""Listing a cohort from a folder or a table. No recording is opened, and no copy is dropped."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from eegdep._types import Eyes, Group
from eegdep.errors import CohortError, ReadError
from eegdep.io import find_recordings
from eegdep.io._archives import is_junk
from eegdep.io._channels import listed
from eegdep.io._formats.table import holds_signals
from eegdep.io._locate import fold
from eegdep.io._sniff import sniff
from eegdep.study import _names
from eegdep.study._lists import plain_names, readings
from eegdep.study._rows import checked, from_rows
from eegdep.study.cohort import Cohort, Entry

_COLUMNS = ("file", "person", "group")
_LAYOUTS = (
    "Put the recordings into sub-folders named control and depressed, or add a table with the columns "
    "file, person and group."
)


@dataclass(frozen=True)
class _Guess:
    path: Path
    person: str
    group: Group | None
    eyes: Eyes | None


def load_cohort(source: str | os.PathLike[str], *, encoding: str | None = None) -> Cohort:
    """List the recordings of a cohort, each with its person, group and eye state.

    `source` is a table with the columns file, person, group and optionally eyes, or a folder that holds
    such a table, a BIDS data set, HUSM's file names, or a sub-folder for each group. A folder never leads
    to a file outside it. `encoding` is that of a table, where it cannot be worked out.
    """
    path = Path(source)
    try:
        if path.is_file():
            is_bids = path.name.lower() == "participants.tsv" and not _is_list(path)
            return _from_folder(path.parent) if is_bids else _from_table(path, encoding, confined=False)
        if not path.is_dir():
            raise CohortError(f"There is no folder or table {str(path)!r}. Check the path.")
        table = _list_in(path)
        return _from_table(table, encoding, confined=True) if table else _from_folder(path)
    except OSError as error:
        raise CohortError(f"{path.name!r} cannot be opened ({error.strerror}). Check it.") from None
    except ReadError as error:
        raise CohortError(str(error)) from None


def cohort_from_rows(rows: Iterable[Mapping[str, object]], base: str | os.PathLike[str]) -> Cohort:
    """Return the cohort for rows like those of `draft_rows`, whose files must lie within `base`."""
    numbered = [(number, plain_names(row)) for number, row in enumerate(rows, start=1)]
    return from_rows([(n, row) for n, row in numbered if any(row.values())], Path(base), confined=True)


def draft_rows(folder: str | os.PathLike[str]) -> list[dict[str, str]]:
    """Return a row for each recording in `folder`, with the best guesses and blanks where there is none.

    The keys are file (relative to `folder`), person, group and eyes. Task recordings are left out.
    """
    root = Path(folder)
    guesses = {guess.path: guess for guess in _guess(root)[0]}
    with suppress(CohortError):
        if table := _list_in(root):
            entries = _from_table(table, None, confined=True).entries
            guesses = {path: replace(guess, group=None) for path, guess in guesses.items()}
            guesses |= {e.path: _Guess(e.path, e.person, e.group, e.eyes) for e in entries}
    return [
        {
            "file": Path(os.path.relpath(g.path, root)).as_posix(),
            "person": g.person,
            "group": g.group or "",
            "eyes": g.eyes or "",
        }
        for g in guesses.values()
    ]


def _from_table(path: Path, encoding: str | None, *, confined: bool) -> Cohort:
    errors = []
    for rows, page in readings(path, _COLUMNS, encoding):
        try:
            cohort = from_rows(rows, path.parent, confined=confined)
        except CohortError as error:
            errors.append(error)
            continue
        assumed = (f"The list is read as {page}. If an id looks wrong, save it as UTF-8.",) if page else ()
        return replace(cohort, notes=(*cohort.notes, *assumed))
    raise errors[0]


def _is_list(path: Path) -> bool:
    try:
        next(readings(path, _COLUMNS))
    except CohortError:
        return False
    return True


def _levels(folder: Path) -> list[Path]:
    """Return the folder and, as in an unpacked zip, the lone folders that are nested in it."""
    inside = [path for path in folder.iterdir() if not is_junk(path.name)]
    return (
        [folder, *_levels(inside[0])]
        if len(inside) == 1 and inside[0].is_dir() and not inside[0].is_symlink()
        else [folder]
    )


def _list_in(folder: Path) -> Path | None:
    files = sorted(path for path in _levels(folder)[-1].iterdir() if path.is_file() and not is_junk(path.name))
    small = [p for p in files if p.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") and p.stat().st_size < 2**21]
    tables = [path for path in small if not holds_signals(path, sniff(path)) and _is_list(path)]
    if len(tables) > 1:
        raise CohortError(f"The folder holds several lists ({listed(p.name for p in tables)}). Name one of them.")
    return tables[0] if tables else None


def _from_folder(folder: Path) -> Cohort:
    guesses, notes = _guess(folder)
    if not guesses:
        raise CohortError(f"The folder {folder.name!r} holds no resting EEG recordings. {_LAYOUTS}")
    entries = [Entry(path=g.path, person=g.person, group=g.group, eyes=g.eyes) for g in guesses if g.group]
    unknown = listed(guess.path.relative_to(folder).as_posix() for guess in guesses if not guess.group)
    if not entries or (unknown and len({entry.group for entry in entries}) < 2):
        causes = [note for note in notes if "participants.tsv" in note]
        raise CohortError(" ".join([*causes, f"The group of {unknown} is unknown.", _LAYOUTS]))
    if unknown:
        notes.append(f"{len(guesses) - len(entries)} recording(s) of neither group are left out: {unknown}.")
    return checked(entries, notes)


def _guess(folder: Path) -> tuple[list[_Guess], list[str]]:
    root = _levels(folder)[-1]
    paths = find_recordings(folder)
    participants = next((path for path in root.iterdir() if path.name.lower() == "participants.tsv"), None)
    if participants and (subjects := [p for p in paths if p.relative_to(root).as_posix().lower().startswith("sub-")]):
        return _by_bids(participants, subjects)
    notes = []
    names = {path: _names.husm_name(path) for path in paths}
    if tasks := [path for path, name in names.items() if name and name[2] == "TASK"]:
        notes.append(f"{len(tasks)} TASK recording(s) are left out, since they are not at rest.")
    paths, left_out = _resting([path for path in paths if path not in tasks])
    guesses, others = {}, []
    for path in paths:
        name, (stated, _) = names[path], _group_folder(path.relative_to(folder))
        if name and stated in (None, name[1]):
            guesses[path] = _Guess(path, name[0], name[1], "closed" if name[2] == "EC" else "open")
        else:
            others.append(path)
    guesses |= {guess.path: guess for guess in _by_names(folder, others)}
    if named := [guesses[path] for path in others if guesses[path].group]:
        notes.append(
            f"People and eye states are taken from the names: {len(named)} recording(s) of "
            f"{len({guess.person for guess in named})} people, "
            f"{sum(bool(guess.eyes) for guess in named)} with "
            "an eye state. If that is wrong, list them in a table."
        )
    return [guesses[path] for path in paths], [*notes, *left_out]


def _resting(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """Where BIDS names show both rest and other tasks, keep the rest."""
    tasks = {path: match[1] for path in paths if (match := re.search(r"_task-([A-Za-z\d]+)", path.name))}
    active = {path for path, task in tasks.items() if not ("rest" in task.lower() or _names.eyes_in(task))}
    if not active:
        return list(paths), []
    names = listed(sorted({tasks[path] for path in active}))
    if len(active) == len(tasks):
        return list(paths), [f"No task is named as rest, so all are used ({names})."]
    note = f"{len(active)} recording(s) of other tasks ({names}) are left out."
    return [path for path in paths if path not in active], [note]


def _group_folder(path: PurePath) -> tuple[Group | None, PurePath]:
    """Return the group that a folder of `path` stands for, and the path below that folder."""
    for at in reversed(range(len(path.parts) - 1)):
        part = path.parts[at]
        # Folders 0 and 1 may be groups, but they may as well be people or sessions.
        if (len(part) > 1 or part.upper() == "H") and (group := _names.group_of(part)):
            return group, PurePath(*path.parts[at + 1 :])
    return None, path


def _by_names(folder: Path, paths: Sequence[Path]) -> list[_Guess]:
    members: dict[Group | None, dict[Path, PurePath]] = defaultdict(dict)
    for path in paths:
        group, rest = _group_folder(path.relative_to(folder))
        inner = (_names.group_in(part) for part in reversed(rest.parts))
        members[group or next(filter(None, inner), None)][path] = rest
    guesses = []
    for group, within in members.items():
        for path, person in zip(within, _names.people_of(list(within.values())), strict=True):
            parts = reversed(path.relative_to(folder).parts)
            eyes = next(filter(None, map(_names.eyes_in, parts)), None)
            guesses.append(_Guess(path, f"{group}/{person}" if group else person, group, eyes))
    return guesses


def _by_bids(participants: Path, paths: Sequence[Path]) -> tuple[list[_Guess], list[str]]:
    try:
        groups, notes = _bids_groups(participants)
    except CohortError as error:
        groups, notes = {}, [str(error)]
    paths, left_out = _resting([path for path in paths if "_eeg" in path.name.lower()] or paths)
    people = [path.relative_to(participants.parent).parts[0].split("_")[0] for path in paths]
    guesses = [
        _Guess(path, person, groups.get(fold(person)), _names.eyes_in(path.name.partition("_")[2]))
        for path, person in zip(paths, people, strict=True)
    ]
    if absent := sorted({person for person, group in groups.items() if group} - set(map(fold, people))):
        notes.append(f"No recording is found for {listed(absent)}.")
    return guesses, [*notes, *left_out]


def _bids_groups(participants: Path) -> tuple[dict[str, Group | None], list[str]]:
    rows = [row for _, row in next(readings(participants, ("person", "group")))[0] if row["person"]]
    meanings = _meanings(participants.with_suffix(".json"))
    values = {row["group"]: _names.group_of(row["group"]) for row in rows}
    for value, meaning in meanings.items():
        if value in values and (values[value] is None or len(value) == 1):
            values[value] = _names.group_of(meaning) or _names.group_in(meaning)
    bare = set(values) - set(meanings)
    if bare >= {"1", "2"}:
        raise CohortError("participants.tsv has the groups 1 and 2. Write control and depressed instead.")
    notes = ["In participants.tsv, 1 is read as depressed and 0 as control."] if bare & {"0", "1"} else []
    if strange := sorted(repr(value) for value, group in values.items() if group is None):
        notes.append(f"In participants.tsv, {listed(strange)} is neither control nor depressed.")
    groups: dict[str, Group | None] = {}
    for row in rows:
        person = "sub-" + fold(row["person"]).removeprefix("sub-")
        if groups.setdefault(person, values[row["group"]]) != values[row["group"]]:
            raise CohortError(f"The person {person!r} is in both groups in participants.tsv. Correct that.")
    return groups, notes


def _meanings(sidecar: Path) -> dict[str, str]:
    """Return what participants.json says that the codes of the group column stand for."""
    try:
        columns = json.loads(sidecar.read_bytes())
        levels = [about.get("Levels", {}) for name, about in columns.items() if "group" in plain_names({name: ""})]
        return {code: str(meaning) for found in levels for code, meaning in found.items()}
    except (OSError, ValueError, AttributeError):
        return {}
