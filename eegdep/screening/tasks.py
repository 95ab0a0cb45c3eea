"""What the dashboard runs in the background. Each function is a task for `eegdep.study.jobs.Job`."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from eegdep._types import Eyes, Progress
from eegdep.errors import EegdepError, ModelError, ReadError
from eegdep.io import ReadOptions, Recording, find_recordings, read_isolated
from eegdep.io._archives import is_junk
from eegdep.io._locate import identify
from eegdep.screening.bundle import load_model, save_model
from eegdep.screening.calibration import calibrate
from eegdep.screening.outcome import Outcome, screen
from eegdep.screening.shelf import Shelf
from eegdep.study.audit import Audit, audit_cohort
from eegdep.study.extraction import Skipped
from eegdep.study.fetch import fetch_husm
from eegdep.study.plan import Plan, with_distinct_files
from eegdep.study.results import Study
from eegdep.study.runner import Runner

_RECORDINGS_THAT_REPAY_WORKERS = 16


@dataclass(frozen=True, kw_only=True)
class StudyRequest:
    """A plan, and the folder for its features."""

    plan: Plan
    cache: str


@dataclass(frozen=True, kw_only=True)
class TrainRequest(StudyRequest):
    """One method of a plan, and the name and shelf of its model."""

    method: str
    name: str
    credit: str
    shelf: str


@dataclass(frozen=True, kw_only=True)
class FilesRequest:
    """A folder of uploads, which the task removes, and a model's id or file."""

    folder: str
    model: str
    model_title: str
    eyes: Eyes | None = None
    read_options: ReadOptions | None = None


@dataclass(frozen=True, kw_only=True)
class CalibrateRequest(FilesRequest):
    """Healthy recordings, and the name and file of the calibrated model."""

    name: str
    out: str


@dataclass(frozen=True, kw_only=True)
class Screened:
    """One file's result. `score` and its 90% `interval` are None where no verdict applies; `raw_score` is not."""

    file: str
    outcome: Outcome
    score: float | None
    interval: tuple[float, float] | None
    raw_score: float | None
    clean_s: float
    reason: str
    warnings: str


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Many files screened by one model, whose card says `evidence` of itself."""

    rows: tuple[Screened, ...]
    failures: tuple[Skipped, ...]
    evidence: str


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """The files that were read for a calibration, and those that had no part in it."""

    files: tuple[str, ...]
    left_out: tuple[Skipped, ...]


def download_husm(request: None, progress: Progress) -> str:
    """Fetch the public recordings, and return their folder."""
    return str(fetch_husm(progress=progress))


def audit(request: StudyRequest, progress: Progress) -> Audit:
    """Audit a plan's cohort."""
    return audit_cohort(request.plan.cohort(), _runner(request, progress))[0]


def study(request: StudyRequest, progress: Progress) -> Study:
    """Run a plan."""
    from eegdep.study.running import run_study

    plan = request.plan
    done = run_study(
        plan.cohort(),
        plan.methods,
        title=plan.title,
        full=plan.full,
        permutations=plan.permutations,
        seed=plan.seed,
        runner=_runner(request, progress),
    )
    return with_distinct_files(done, plan.used)


def train(request: TrainRequest, progress: Progress) -> str:
    """Train one method of a plan on everybody, save the model, and return its id."""
    from eegdep.screening import training

    plan = request.plan
    model = training.train(
        plan.cohort(),
        request.method,
        options=plan.methods[request.method],
        name=request.name,
        credit=request.credit,
        seed=plan.seed,
        runner=_runner(request, progress),
    )
    return Shelf(Path(request.shelf)).save(model).card.id


def _runner(request: StudyRequest, progress: Progress) -> Runner:
    plan = request.plan
    heavy = plan.full or plan.permutations or len(plan.used) >= _RECORDINGS_THAT_REPAY_WORKERS
    return Runner(jobs=-1 if heavy else 1, progress=progress, cache=Path(request.cache))


def screen_files(request: FilesRequest, progress: Progress) -> Batch:
    """Screen every recording of a folder. A file that fails is listed and stops no other."""
    rows: list[Screened] = []
    failures: list[Skipped] = []
    with _removing(Path(request.folder)):
        model = load_model(request.model)
        for file, recording in _read_each(request, "Screening", failures, progress):
            try:
                result = screen(recording, model, eyes=request.eyes)
            except Exception as error:
                known = isinstance(error, EegdepError)
                failures.append(
                    Skipped(file, str(error) if known else f"It could not be screened ({type(error).__name__}).")
                )
                continue
            row = Screened(
                file=file,
                outcome=result.outcome,
                score=result.score if result.applies else None,
                interval=result.interval if result.applies else None,
                raw_score=None if result.applies else result.score,
                clean_s=result.quality.clean_s,
                reason=" ".join(result.reasons),
                warnings=" ".join(result.warnings),
            )
            rows.append(row)
    return Batch(rows=tuple(rows), failures=tuple(failures), evidence=model.card.evidence)


def calibrate_files(request: CalibrateRequest, progress: Progress) -> Calibration:
    """Calibrate a model on a folder of healthy recordings, and write it. No file's name goes into the model."""
    files: list[str] = []
    unread: list[Skipped] = []

    def recordings() -> Iterator[Recording]:
        for file, recording in _read_each(request, "Measuring recordings", unread, progress):
            files.append(file)
            yield recording

    def named(text: str) -> str:
        return re.sub(r"Recording (\d+)(?= was left out)", lambda match: files[int(match[1]) - 1], text)

    with _removing(Path(request.folder)):
        try:
            model = calibrate(recordings(), request.model, eyes=request.eyes, name=request.name)
        except ModelError as error:
            others = (f"{skipped.file} was left out. {skipped.reason}" for skipped in unread)
            raise ModelError(" ".join([named(str(error)), *others])) from None
    save_model(model, request.out)
    assert model.card.site is not None
    unfit = (Skipped(*named(text).split(" was left out. ", 1)) for text in model.card.site.left_out)
    return Calibration(files=tuple(files), left_out=(*unread, *unfit))


@contextmanager
def _removing(folder: Path) -> Iterator[None]:
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _read_each(
    request: FilesRequest, stage: str, failures: list[Skipped], progress: Progress
) -> Iterator[tuple[str, Recording]]:
    folder = Path(request.folder)
    paths = find_recordings(folder)
    reason = "It is neither a recording nor a part of one."
    failures += [Skipped(path.relative_to(folder).as_posix(), reason) for path in _strays(folder, paths)]
    for done, path in enumerate(paths):
        progress(stage, done, len(paths))
        file = path.relative_to(folder).as_posix()
        try:
            recording = read_isolated(path, request.read_options)
        except EegdepError as error:
            failures.append(Skipped(file, str(error)))
        else:
            yield file, recording
    progress(stage, len(paths), len(paths))


def _strays(folder: Path, recordings: list[Path]) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        main = path
        with suppress(ReadError):
            main = identify(path)[1]
        junk = any(map(is_junk, path.relative_to(folder).parts))
        if path.is_file() and not junk and {main, *path.parents}.isdisjoint(recordings):
            yield path
