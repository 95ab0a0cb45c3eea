"""Write the samples of the current formats into a new folder: python -m tests.formats.make tests/formats/v2

Run it once for each new format version. An existing sample is never made again.
"""

import json
import sys
import tempfile
from pathlib import Path

import eegdep
from eegdep.preprocess.montage import pick
from eegdep.screening.simulation import Amplifier
from tests import generated

CHANNELS = ("Fp1", "Fp2", "T7", "T8")


def person(number, depressed, gain=1):
    return Amplifier(gain=gain).record(pick(generated.with_planted_difference(number, depressed), CHANNELS))


def main(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        cohort, runner = generated.cohort(Path(scratch), 8, person), eegdep.Runner(cache=Path(scratch, "cache"))
        trained = eegdep.train(cohort, "band-power", options={"band": "all"}, name="sample", runner=runner)
        study = eegdep.run_study(cohort, {"band-power": {}}, full=True, permutations=3, runner=runner)
    calibrated = eegdep.calibrate((person(20 + 2 * number, False, gain=5) for number in range(10)), trained)
    eegdep.save_model(calibrated, folder / "calibrated.eegdep")
    eegdep.save_study(study, folder / "sample.study.json")
    results = [eegdep.screen(person(100 + depressed, depressed, gain=5), calibrated) for depressed in (0, 1)]
    expected = [{"outcome": one.outcome, "score": one.score, "interval": one.interval} for one in results]
    (folder / "screenings.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
