"""Running a reader in a child process. Only this module's two halves ever see the pickles between them."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from eegdep.errors import EegdepError, ReadError
from eegdep.io import _limits
from eegdep.io._archives import scratch_folder

_Result = TypeVar("_Result")
_REMEDY = "The file is probably damaged. Copy it again, or export the recording as EDF."


def call_in_child(function: Callable[..., _Result], arguments: tuple[Any, ...], *, input_bytes: int = 0) -> _Result:
    """Return `function(*arguments)` from a new interpreter, whose temporary files go when it does."""
    limit_s = _limits.TIME_LIMIT_S + input_bytes / 5e6
    with scratch_folder() as folder:
        environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
        roots = filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).resolve().parents[2])])
        environment |= {"PYTHONPATH": os.pathsep.join(roots), "OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
        answer = folder / "answer"
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__, str(answer)],
                input=pickle.dumps((function, arguments)),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=environment,
                timeout=limit_s,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise ReadError(f"Reading took more than {limit_s:.0f} s and was stopped. {_REMEDY}") from None
        if child.returncode != 0 or not answer.exists():
            raise ReadError(f"The reader crashed (exit status {child.returncode}). {_REMEDY}")
        with answer.open("rb") as file:
            result = pickle.load(file)
    if isinstance(result, EegdepError):
        raise result
    return result


def _answer(path: Path) -> None:
    if sys.platform == "linux":
        import resource

        for name, limit in ((resource.RLIMIT_DATA, _limits.MAX_CHILD_BYTES), (resource.RLIMIT_CORE, 0)):
            soft, hard = resource.getrlimit(name)
            resource.setrlimit(name, (limit if soft == resource.RLIM_INFINITY else min(limit, soft), hard))
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = function(*arguments)
    except EegdepError as error:
        result = error
    with path.open("wb") as file:
        pickle.dump(result, file, protocol=5)


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
