"""Every finding, each as one record: its measure, where its norm holds, its label and its sentence.

A new finding is a `Topic` here, listed in `TOPICS`. `python -m scripts.norms DATA` then fits its norm.
"""

import numpy as np

from eegdep._format import format_interval
from eegdep._types import Array
from eegdep.features.spectral import band_power
from eegdep.findings.estimate import Estimate
from eegdep.findings.finding import Finding, Limit, Measure, Observed, Standing, Topic, Values
from eegdep.findings.norms import healthy_norms
from eegdep.findings.powers import BANDS, NO_POWER, Powers, Resamples, logit_shares
from eegdep.findings.regions import (
    FRONTOCENTRAL,
    REGIONS,
    homologous_pairs,
    opposites,
    posterior_rows,
    rows_at,
    side_of,
)
from eegdep.findings.rhythms import APERIODIC_HZ, alpha_peak, aperiodic_fit, coherence, peak_above_background
from eegdep.findings.scales import COHERENCE, EXPONENT, HERTZ, LOG_RATIO, POWER, RATIO, SHARE
from eegdep.preprocess.montage import DOUBLE_BANANA
from eegdep.preprocess.review import times
from eegdep.preprocess.vigilance import DROWSY_RATIO, posterior_psd

SLOWEST_ALPHA_HZ = 8.0
"""A waking adult's posterior rhythm is abnormal below this at any age."""

_SLOW_BANDS = ("delta", "theta")
_BARE_THETA_OVER_ALPHA = 1.5  # a 1/f background with no rhythm has 1.43
_OLDER = 55  # from this age healthy people have so little theta that more of it than alpha is enough
_FOCAL_EXCESS = 1.5  # times the slow power on the other side, at each electrode of a focus
_MOST_COHERENCE = 0.999  # two copies of one signal would be infinite on Fisher's scale
_BRIEF_SHARE = 0.25  # of the time; many healthy people who rest with closed eyes drowse for less than this
_HALF_A_BIN_HZ = 0.125
_MOST_LINES = 4


# The posterior rhythm


def _posterior_mean(resamples: Resamples) -> Array | None:
    rows = posterior_rows(resamples.channels)
    return resamples.bootstrap.means(resamples.spectra.psd[:, rows].mean(axis=1)) + NO_POWER if rows else None


def _alpha_peak(resamples: Resamples) -> Values:
    psd = _posterior_mean(resamples)
    return {} if psd is None else {"": alpha_peak(resamples.spectra.freqs, psd)}


def _posterior_alpha(resamples: Resamples) -> Values:
    rows = posterior_rows(resamples.channels)
    return {"": np.log(resamples.band("alpha")[:, rows].mean(axis=1))} if rows else {}


def _say_alpha_peak(standing: Standing) -> str:
    heading = "Slow alpha rhythm: the" if standing.level == "stands-out" and not standing.is_high else "The"
    return f"{heading} posterior alpha rhythm peaks at {standing.value}{standing.against('faster', 'slower')}."


def _say_reactivity(standing: Standing) -> str:
    if standing.estimate.interval[0] > 0:
        fall = 1 - np.exp(-standing.estimate.value)
        return f"Posterior alpha power falls by {min(fall, 0.99):.0%} when the eyes open{standing.against()}."
    also = ", as in some healthy adults" if standing.level == "usual" else standing.against(lower="less reactive")
    return f"Posterior alpha power does not clearly fall when the eyes open{also}."


ALPHA_PEAK = Topic(
    key="alpha-peak",
    name="Posterior alpha peak",
    measures=(
        Measure(
            key="alpha-peak",
            name="Posterior alpha peak",
            scale=HERTZ,
            explanation="The largest peak in 7–13.5 Hz at the back of the head, if it is 3 dB above the background.",
            of_spectra=_alpha_peak,
            montage="any",
            needs_beta=False,
        ),
    ),
    say=_say_alpha_peak,
    limit=Limit(low=SLOWEST_ALPHA_HZ, counts=lambda peak, _: peak.interval[1] < SLOWEST_ALPHA_HZ),
    is_slowing=lambda standing: not standing.is_high,
)
POSTERIOR_ALPHA = Measure(
    key="posterior-alpha",
    name="Posterior alpha power",
    scale=POWER,
    explanation="Power in 8–13 Hz, as the mean of the parietal and occipital electrodes.",
    of_spectra=_posterior_alpha,
)
REACTIVITY = Topic(
    key="reactivity",
    name="Alpha reactivity",
    measures=(
        Measure(  # it takes two sets of epochs: see `measures.reactivity`
            key="reactivity",
            name="Alpha reactivity",
            scale=RATIO,
            explanation="Posterior alpha power with closed eyes over that with open eyes, where both are marked.",
            montage="any",
            needs_beta=False,
        ),
    ),
    say=_say_reactivity,
    side="low",
)


# Slowing


def _slow_to_fast(powers: Powers) -> Array:
    return np.log(powers.band(*_SLOW_BANDS) / powers.band("alpha", "beta"))


def _is_not_blinks(_: str, observed: Observed) -> bool:
    """Blinks add delta at the front, and through the mean of the electrodes everywhere. Ask the back of the head."""
    return not observed.is_blinking or observed.vigilance is None or (observed.vigilance.level or 0.0) > DROWSY_RATIO


def _say_general_slowing(standing: Standing) -> str:
    bands = "theta makes" if standing.place == "theta" else "delta and theta make"
    said = f"{bands} up {standing.value} of the power over the head"
    return standing.headed("general slowing", said, "drowsiness, sleep and some medicines")


GENERAL_SLOWING = Topic(
    key="general-slowing",
    name="General slowing",
    # The median electrode stands for the whole head, so that slowing in one place does not count as general.
    measures=(
        Measure(
            key="slowing:slow",
            name="Share of delta and theta",
            scale=SHARE,
            explanation="The share of 1–8 Hz in the power of 1–30 Hz, at the median electrode.",
            of_powers=lambda powers: {"": np.median(_slow_to_fast(powers), axis=-1)},
            montage="chain",
        ),
        Measure(
            key="slowing:theta",
            name="Share of theta",
            scale=SHARE,
            explanation="The share of 4–8 Hz in the power of 1–30 Hz, at the median electrode.",
            of_powers=lambda powers: {"": np.median(logit_shares(powers.values)[..., 1], axis=-1)},
            montage="chain",
        ),
    ),
    say=_say_general_slowing,
    side="high",
    weight=8,  # the most, as what a reader of EEG would least like to miss
    confirms=_is_not_blinks,
    is_slowing=lambda _: True,
)


def _theta_over_alpha(resamples: Resamples) -> Values:
    if (psd := posterior_psd(resamples.spectra)) is None:
        return {}
    powers = resamples.bootstrap.means(band_power(resamples.spectra.freqs, psd, BANDS))
    return {"": np.median(np.log(powers[..., 1] / powers[..., 2]), axis=-1)}


def _theta_peak(resamples: Resamples) -> Values:
    psd = _posterior_mean(resamples)
    return {} if psd is None else {"": peak_above_background(resamples.spectra.freqs, psd, (4.5, 7.75))}


def _has_theta(ratio: Estimate, observed: Observed) -> bool:
    """Tell theta that is there from alpha that is not, as in a low-voltage EEG or with eyes that were open."""
    if "theta-peak" in observed.measures or (observed.age or 0) >= _OLDER:
        return True
    is_large = observed.vigilance is not None and not observed.vigilance.is_low_voltage
    return is_large and RATIO.convert(ratio.value) > _BARE_THETA_OVER_ALPHA


THETA_ALPHA = Topic(
    key="theta-alpha",
    name="Background slowing",
    measures=(
        Measure(
            key="theta-alpha",
            name="Theta/alpha",
            scale=RATIO,
            explanation="Power in 4–8 Hz over that in 8–13 Hz, at the median central or posterior electrode.",
            of_spectra=_theta_over_alpha,
            montage="any",
            needs_beta=False,
        ),
    ),
    say=lambda standing: standing.headed(
        "slowing of the background",
        f"at the centre and back of the head theta has {standing.value} the power of alpha",
        "drowsiness, sleep and some medicines",
    ),
    side="high",
    limit=Limit(high=1.0, counts=_has_theta),
    is_slowing=lambda _: True,
)
THETA_PEAK = Measure(
    key="theta-peak",
    name="Posterior theta peak",
    scale=HERTZ,
    explanation="The largest peak in 4.5–7.75 Hz at the back of the head, if it is 3 dB above the background.",
    of_spectra=_theta_peak,
)


def _focal(powers: Powers) -> Values:
    """Set each place against the other side, which cancels blinks, drowsiness and the amplifier's filters.

    A place is two neighbouring electrodes (`F7+T7`), since a focus has a field and a poor contact has none. A channel
    with no neighbour, such as a bipolar pair, stands alone.
    """
    channels, slow_to_fast, excess = powers.channels, _slow_to_fast(powers), {}
    for name, others in opposites(channels).items():
        rows = [channels.index(other) for other in others]
        excess[name] = slow_to_fast[..., channels.index(name)] - slow_to_fast[..., rows].mean(axis=-1)
    places = [pair.split("-") for pair in DOUBLE_BANANA if set(pair.split("-")) <= set(excess)]
    places += [[name] for name in excess if not any(name in place for place in places)]
    return {"+".join(place): np.mean([excess[name] for name in place], axis=0) for place in places}


def _has_more_slow_waves(key: str, observed: Observed) -> bool:
    """Tell a focus from one noisy electrode, and from alpha or muscle that is stronger on the other side."""

    def slow(channel: str) -> float:
        return sum(POWER.convert(observed.measures[f"absolute:{band}:{channel}"].value) for band in _SLOW_BANDS)

    against = opposites([one.rpartition(":")[2] for one in observed.measures if one.startswith("absolute:delta:")])
    channels = key.rpartition(":")[2].split("+")
    return all(slow(name) > _FOCAL_EXCESS * np.mean([slow(other) for other in against[name]]) for name in channels)


def _say_focal_slowing(standing: Standing) -> str:
    channels = standing.place.split("+")
    side, where = side_of(channels[0]), " and ".join(channels)
    said = f"the largest local excess of slow over fast waves is {standing.value}, at {where}"
    if standing.level == "stands-out":
        against = "on either side" if side == "midline" else "on the other side"
        said = f"at {where} ({side}) the ratio of slow to fast waves is {standing.value} that {against}"
    return standing.headed("focal slowing", said, "poor electrode contact")


FOCAL_SLOWING = Topic(
    key="focal-slowing",
    name="Focal slowing",
    measures=(
        Measure(
            key="focal",
            name="Focal slowing",
            scale=RATIO,
            explanation="Power in 1–8 Hz over that in 8–30 Hz, as a multiple of that on the other side.",
            of_powers=_focal,
            montage="headset",
            needs_beta=False,
        ),
    ),
    say=_say_focal_slowing,
    side="high",
    weight=3,
    confirms=_has_more_slow_waves,
    is_slowing=lambda _: True,
)


def _frontal_delta(powers: Powers) -> Values:
    rows = rows_at(powers.channels, ("F3", "Fz", "F4"))
    return {"": logit_shares(powers.values[..., rows, :].mean(axis=-2))[..., 0]} if rows else {}


FRONTAL_SLOWING = Topic(
    key="frontal-slowing",
    name="Frontal slowing",
    measures=(
        Measure(
            key="frontal-delta",
            name="Share of frontal delta",
            scale=SHARE,
            explanation="The share of 1–4 Hz in the power of 1–30 Hz at F3, Fz and F4, which the eyes reach little.",
            of_powers=_frontal_delta,
            montage="headset",
        ),
    ),
    say=lambda standing: standing.headed(
        "frontal slowing", f"delta makes up {standing.value} of the power at F3, Fz and F4", "eye movements"
    ),
    side="high",
    weight=2,
    confirms=_is_not_blinks,
    is_slowing=lambda _: True,
)


# Band power


def _frontocentral_log_ratio(powers: Powers, top: str, *bottom: str) -> Values:
    rows = rows_at(powers.channels, FRONTOCENTRAL) or list(range(len(powers.channels)))
    return {"": np.log(powers.band(top) / powers.band(*bottom))[..., rows].mean(axis=-1)}


BETA = Topic(
    key="beta",
    name="Excess beta",
    measures=(
        Measure(
            key="beta",
            name="Share of beta",
            scale=SHARE,
            explanation="The share of 13–30 Hz in the power of 1–30 Hz, at F3, Fz, F4, C3, Cz and C4.",
            of_powers=lambda powers: _frontocentral_log_ratio(powers, "beta", "delta", "theta", "alpha"),
            montage="chain",
        ),
    ),
    say=lambda standing: standing.headed(
        "excess beta", f"beta makes up {standing.value} of the power", "muscle and sedatives"
    ),
    side="high",
)
THETA_BETA = Topic(
    key="theta-beta",
    name="Theta/beta",
    measures=(
        Measure(
            key="theta-beta",
            name="Theta/beta",
            scale=RATIO,
            explanation="Power in 4–8 Hz over that in 13–30 Hz, at F3, Fz, F4, C3, Cz and C4.",
            of_powers=lambda powers: _frontocentral_log_ratio(powers, "theta", "beta"),
            montage="chain",
        ),
    ),
    say=lambda standing: f"Theta power is {standing.value} beta power{standing.against()}.",
    is_slowing=lambda standing: standing.is_high,
)


def _absolute(band: str) -> Measure:
    column, (low, high) = list(BANDS).index(band), BANDS[band]
    return Measure(
        key=f"absolute:{band}",
        name=f"{band.title()} power",
        scale=POWER,
        explanation=f"Power in {low:g}–{high:g} Hz, against the mean of the electrodes.",
        of_powers=lambda powers: dict(zip(powers.places, np.log(powers.by_place[..., column]), strict=True)),
        needs_beta=band == "beta",
    )


def _relative(band: str) -> Measure:
    column, (low, high) = list(BANDS).index(band), BANDS[band]
    return Measure(
        key=f"relative:{band}",
        name=f"Relative {band} power",
        scale=SHARE,
        explanation=f"The share of {low:g}–{high:g} Hz in the power of 1–30 Hz, against the mean of the electrodes.",
        of_powers=lambda powers: dict(zip(powers.places, logit_shares(powers.by_place)[..., column], strict=True)),
        montage="chain",  # of regions: the norms have no pairs
    )


def _band_of(standing: Standing) -> str:
    return standing.key.split(":")[1]


def _say_region(standing: Standing) -> str:
    which = "The largest share" if standing.level == "unplaced" else "The least usual share"
    return f"{which} is that of {standing.place.lower()} {_band_of(standing)}, at {standing.value}{standing.against()}."


BAND_POWER = Topic(
    key="regions",
    name="Band power by region",
    measures=tuple(map(_relative, BANDS)),
    say=_say_region,
    places=tuple(REGIONS),
    confirms=lambda key, observed: ":beta:" in key or _is_not_blinks(key, observed),
    is_slowing=lambda standing: standing.is_high == (_band_of(standing) in _SLOW_BANDS),
    name_of=lambda standing: f"{standing.place} {_band_of(standing)} share",
)


# Left and right, and the shape of the spectrum


def _alpha_asymmetry(powers: Powers) -> Values:
    if not {"F3", "F4"} <= set(powers.channels):
        return {}
    left, right = (powers.band("alpha")[..., powers.channels.index(name)] for name in ("F3", "F4"))
    return {"": np.log(right / left)}


def _say_asymmetry(standing: Standing) -> str:
    return (
        f"Alpha's ln(F4/F3) is {standing.value}{standing.against('further right', 'further left')}; it barely "
        f"separates patients from controls in our three cohorts (AUC {format_interval(healthy_norms().asymmetry_auc)})."
    )


ALPHA_ASYMMETRY = Topic(
    key="alpha-asymmetry",
    name="Frontal alpha asymmetry",
    measures=(
        Measure(
            key="alpha-asymmetry",
            name="Frontal alpha asymmetry",
            scale=LOG_RATIO,
            explanation="The natural logarithm of alpha power at F4 over that at F3.",
            of_powers=_alpha_asymmetry,
            montage="headset",
            needs_beta=False,
        ),
    ),
    say=_say_asymmetry,
)


def _slope(resamples: Resamples) -> Values:
    freqs = resamples.spectra.freqs
    fitted = (freqs >= APERIODIC_HZ[0]) & (freqs <= APERIODIC_HZ[1])
    psd = resamples.bootstrap.means(resamples.spectra.psd[..., fitted] + NO_POWER)
    return {"": aperiodic_fit(freqs[fitted], np.exp(np.log(psd, out=psd).mean(axis=1)))[1]}


SLOPE = Topic(
    key="slope",
    name="Aperiodic slope",
    measures=(
        Measure(
            key="slope",
            name="Aperiodic slope",
            scale=EXPONENT,
            explanation="The exponent of 1/f in 3–30 Hz, fitted without the rhythms.",
            of_spectra=_slope,
            montage="chain",
        ),
    ),
    say=lambda standing: (
        f"The background falls off with an exponent of {standing.value}{standing.against('steeper', 'flatter')}."
    ),
)


def _coherences(resamples: Resamples) -> Values:
    """Return each homologous pair's coherence in each band, and the pairs' mean in alpha, as artanh √C.

    Interference is the same at every electrode and so fully coherent. Its bins are left out.
    """
    spectra = resamples.spectra
    pairs, freqs, epochs = homologous_pairs(spectra.channels), spectra.freqs, len(spectra.psd)
    if not pairs or epochs < 2:
        return {}
    left, right = (spectra.transforms[:, [spectra.channels.index(pair[side]) for pair in pairs]] for side in (0, 1))
    products = left * right.conj(), np.abs(left) ** 2, np.abs(right) ** 2
    clean = np.ones(len(freqs), dtype=bool)
    for line in spectra.lines:
        clean &= (freqs <= line.low) | (freqs >= line.high)

    values: Values = {}
    for band, (low, high) in BANDS.items():
        if (bins := clean & (freqs >= low) & (freqs < high)).any():
            by_bin = coherence(*(resamples.bootstrap.means(product[..., bins]) for product in products))
            # Unrelated signals reach 1/epochs by chance, which would set a short recording above a long one.
            unbiased = (by_bin.mean(axis=-1) - 1 / epochs) / (1 - 1 / epochs)
            values |= {f"{band}:{'/'.join(pair)}": unbiased[:, column] for column, pair in enumerate(pairs)}
            if band == "alpha":
                values[""] = unbiased.mean(axis=1)
    return {place: np.arctanh(np.sqrt(np.clip(value, 0, _MOST_COHERENCE))) for place, value in values.items()}


LEFT_RIGHT_COHERENCE = Topic(
    key="coherence",
    name="Left-right coherence",
    measures=(
        Measure(
            key="coherence",
            name="Left-right coherence",
            scale=COHERENCE,
            explanation="Squared coherence of homologous electrodes, less chance; with no place, their mean in alpha.",
            of_spectra=_coherences,
            needs_beta=False,
        ),
    ),
    say=lambda standing: f"Alpha coherence between left and right is {standing.value}{standing.against()}.",
    places=("coherence",),
)


TOPICS = (
    ALPHA_PEAK,
    REACTIVITY,
    GENERAL_SLOWING,
    THETA_ALPHA,
    FOCAL_SLOWING,
    FRONTAL_SLOWING,
    BETA,
    THETA_BETA,
    BAND_POWER,
    ALPHA_ASYMMETRY,
    SLOPE,
    LEFT_RIGHT_COHERENCE,
)
MEASURES = (
    *(measure for topic in TOPICS for measure in topic.measures),
    POSTERIOR_ALPHA,
    THETA_PEAK,
    *map(_absolute, BANDS),
)


def findings_of(observed: Observed) -> tuple[Finding, ...]:
    """Return a finding for each topic that the measures allow, and those that have no norm."""
    total_weight = sum(topic.weight for topic in TOPICS)
    found = [_absent_alpha(observed), *(topic.finding(observed, total_weight) for topic in TOPICS)]
    return tuple(filter(None, [*found, _drowsiness(observed), _interference(observed)]))


# Findings that have no norm


def _absent_alpha(observed: Observed) -> Finding | None:
    if "posterior-alpha" not in observed.measures or "alpha-peak" in observed.measures:
        return None
    sentence = "There is no clear alpha peak at the back of the head, as in some healthy people and with open eyes."
    return Finding(key=ALPHA_PEAK.key, name=ALPHA_PEAK.name, unit=HERTZ.unit, place="Absent", sentence=sentence)


def _drowsiness(observed: Observed) -> Finding | None:
    vigilance = observed.vigilance
    if vigilance is None or not vigilance.stretches:
        return None
    slow = [(start_s, stop_s) for start_s, stop_s, state in vigilance.stretches if state != "awake"]
    total_s = sum(stop_s - start_s for start_s, stop_s, _ in vigilance.stretches)
    share = sum(stop_s - start_s for start_s, stop_s in slow) / total_s
    has_sleep = any(state == "asleep" for _, _, state in vigilance.stretches)
    stands_out = has_sleep or share >= _BRIEF_SHARE or vigilance.state != "awake"
    if not slow:
        sentence = "No sign of drowsiness or sleep."
    elif vigilance.state is None:
        sentence = "Sleep or general slowing: the signal is as slow as sleep throughout, and cannot tell the two apart."
    else:
        seems = f"the person seems {'asleep' if has_sleep else 'drowsy'} {times(slow)}"
        fate = " That is left out, and the waking part is used." if vigilance.left_out else ""
        sentence = f"{'Sleep' if has_sleep else 'Drowsiness'}: {seems}; general slowing can look the same.{fate}"
    return Finding(
        key="drowsiness",
        name=f"{'Sleep' if has_sleep else 'Drowsiness'} or slowing" if stands_out else "Drowsiness",
        unit=SHARE.unit,
        sentence=sentence,
        value=100 * share,
        place="Seen" if stands_out else "Brief" if slow else "Not seen",
        stands_out=stands_out,
        is_slowing=vigilance.state != "awake",
        value_text=f"{share:.0%} of the time",
    )


def _interference(observed: Observed) -> Finding:
    lines_hz, key, name = observed.lines_hz, "interference", "Interference"
    if not lines_hz:
        sentence = "No line of interference was found below the mains frequency."
        return Finding(key=key, name=name, unit=HERTZ.unit, sentence=sentence, place="Absent")
    listed = ", ".join(f"{hz:.1f}" for hz in lines_hz[:_MOST_LINES])
    more = f" and {len(lines_hz) - _MOST_LINES} more" if len(lines_hz) > _MOST_LINES else ""
    interval = lines_hz[0] - _HALF_A_BIN_HZ, lines_hz[0] + _HALF_A_BIN_HZ
    return Finding(
        key=key,
        name=name,
        unit=HERTZ.unit,
        sentence=f"Narrow lines of interference ({listed} Hz{more}) were bridged before measuring.",
        value=lines_hz[0],
        interval=interval,
        place="Equipment",
        value_text=HERTZ.text(lines_hz[0]),
        interval_text=HERTZ.span(interval),
    )
