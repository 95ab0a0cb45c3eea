"""Which source may stand behind which kind of measure.

The tables were not made as the recordings are measured. Their differences are reproduced on raw recordings, and a
table is used for the kinds of measure that this moves little.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from eegdep.features.spectral import band_power
from eegdep.findings.coverage import is_delta_cut
from eegdep.findings.norms import kind_of
from eegdep.findings.powers import BANDS
from eegdep.io import read
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.filtering import cut
from eegdep.preprocess.interference import EPOCH_S, bridge, periodograms
from eegdep.preprocess.montage import pick
from eegdep.preprocess.prepared import prepare
from scripts.norms.people import Person, Values, in_our_bands, mean_powers, values_of_powers

Movements = Mapping[str, Mapping[str, float]]
"""By table and kind of measure, the RMS change that the table's way of measuring makes, in SD between people."""

MOST_MOVEMENT = 0.7
"""An error of this size adds half to the variance between people."""

_SEOUL_BANDS = ((1.0, 4.0), (4.0, 8.0), (8.0, 12.0), (12.0, 25.0), (25.0, 30.0))
_OSLO_BANDS = tuple(pairwise((1.5, 6.0, 8.5, 10.5, 12.5, 18.5, 21.0, 30.0, 45.0)))  # Medellín's too
_NEEDS_DELTA = {"absolute:delta", "coherence:delta", "slowing:slow", "slowing:theta", "focal", "frontal-delta", "beta"}
_NEEDS_DELTA |= {f"relative:{band}" for band in BANDS}


def movements(healthy: Sequence[Person]) -> Movements:
    """Reproduce each table's bands, Arizona's mixed eye states and Seoul's reference, on unfiltered recordings."""
    whole = [one for one in healthy if "closed" in one.spectra and not is_delta_cut(one.spectra["closed"])]
    with_both = [one for one in whole if "open" in one.spectra]
    against_ears = [one for one in whole if one.site in ("husm", "kyiv")]
    return {
        "arizona": _moved((one.values["closed"], _with_eyes_mixed(one)) for one in with_both),
        "seoul": _moved((one.values["closed"], _as_in_seoul(one)) for one in against_ears),
        **dict.fromkeys(("oslo", "medellin"), _moved((one.values["closed"], _as_in_oslo(one)) for one in whole)),
    }


def comparable_values(person: Person, moved: Movements, eyes: str = "closed") -> Values:
    """Return those of a person's values that may stand in the norms."""
    values = next((found for state, found in person.values.items() if state == eyes), {})
    if person.site in moved:
        return {key: value for key, value in values.items() if moved[person.site][kind_of(key)] <= MOST_MOVEMENT}
    if any(map(is_delta_cut, person.spectra.values())):  # HUSM's controls of the patients' months
        return {key: value for key, value in values.items() if kind_of(key) not in _NEEDS_DELTA}
    return values


def _with_eyes_mixed(person: Person) -> Values:
    return values_of_powers((mean_powers(person.spectra["closed"]) + mean_powers(person.spectra["open"])) / 2)


def _as_in_seoul(person: Person) -> Values:
    """Measure against linked ears, as recorded. Seoul's power is highest at the vertex, as it is against ears."""
    spectra = person.spectra["closed"]
    recording = pick(prepare(read(person.paths["closed"])).repaired, TEN_TWENTY)
    epochs, onsets_s = cut(recording, EPOCH_S)
    freqs, transforms = periodograms(epochs[np.isin(onsets_s, spectra.onsets_s)], recording.sfreq)
    psd = bridge(freqs, np.mean(np.abs(transforms) ** 2, axis=0), spectra.lines)
    powers = band_power(freqs, psd, {str(edges): edges for edges in _SEOUL_BANDS})
    return values_of_powers(in_our_bands(powers, _SEOUL_BANDS))


def _as_in_oslo(person: Person) -> Values:
    """Measure each electrode's shares of 1.5–45 Hz, in bands that do not part delta from theta."""
    spectra = person.spectra["closed"]
    powers = band_power(spectra.freqs, spectra.psd.mean(axis=0), {str(edges): edges for edges in _OSLO_BANDS})
    return values_of_powers(in_our_bands(powers / powers.sum(axis=1, keepdims=True), _OSLO_BANDS))


def _moved(pairs: Iterable[tuple[Values, Values]]) -> dict[str, float]:
    ours, theirs = zip(*pairs, strict=True)
    squares = defaultdict(list)
    for key in theirs[0]:
        before, after = (np.array([values[key] for values in side]) for side in (ours, theirs))
        squares[kind_of(key)].append(np.mean((after - before) ** 2) / before.var(ddof=1))
    return {kind: float(np.sqrt(np.mean(found))) for kind, found in squares.items()}
