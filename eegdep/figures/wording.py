"""A recording and its result in plain words, the same on the pages and in the report."""

import re
from typing import NamedTuple

from eegdep.io import Recording
from eegdep.preprocess.montage import electrodes_of
from eegdep.preprocess.quality import LEAST_CLEAN_S, WINDOW_S, Quality
from eegdep.preprocess.repair import Edits
from eegdep.screening.bundle import reference_of
from eegdep.screening.card import ModelCard
from eegdep.screening.outcome import Screening

SODP_MEANINGS = {
    "STD": "Area of the plot's ellipse, which is drawn at twice its width to enclose most points.",
    "CTM": "Area of the smallest circle around the origin that holds this share of the points.",
    "SSHD": "Sum of the points' distances from the 45° line.",
    "SDC": "Sum of the points' distances from the origin.",
    "SSVL": "Sum of the lengths of the steps from point to point.",
    "STA": "Sum of the areas of the triangles of three points in a row.",
    "SCC": "Sum of the distances between those triangles' centroids.",
    "SAV": "Sum of the angles through which the path turns.",
}
SODP = (
    "A second-order difference plot (SODP) sets each step of the signal against the next. Slow, smooth activity "
    "lies along the diagonal; fast or irregular activity spreads across it."
)
PUSH = (
    "A push is how far the evidence moves when that part is set midway between the groups. Orange pushes towards "
    "depression-like, blue towards control-like. It shows what the model used, not a cause of illness."
)
Z_SCORE = (
    "A z-score is the distance from the healthy controls' mean, in standard deviations (SD). They are a small "
    "reference sample, not norms, and about one value in twenty lies beyond ±2 by chance."
)
NO_REFERENCE = "The reference sample has the 19 electrodes, Fp1-T7 and Fp2-T8, and not these channels."
SUB_BANDS = (
    "These values are relative to the signal's size. The sub-bands overlap, so strong beta also shows as gamma, and "
    "the maps can differ from those of band power."
)
ASYMMETRY = "Asymmetry describes a recording. It is not an established marker of depression."
RANGE = "A model answers only for recordings like those it was trained on. Each bar must stay within the limit."
UNDO_EDITS = "Undo the edits to get a result. The model covers this recording without them."
BEFORE_CALIBRATION = "Before calibration, at the training site"


class Measure(NamedTuple):
    """A finding, with what it means."""

    name: str
    value: str
    meaning: str = ""


def without_flags(message: str) -> str:
    """Drop the command-line flags that a message names in brackets."""
    return re.sub(r" \(--[^)]*\)", "", message)


def pointing_to_facts(message: str) -> str:
    """Name the control for a rate, unit or cap in place of its flag, on the pages that take many files."""
    return without_flags(re.sub(r"\(--(?:sfreq|unit|cap)\b[^)]*\)", "(see “Rate, unit and cap”)", message))


def duration(seconds: float) -> str:
    """Return `45 s` or `5 min 3 s`."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s".removesuffix(" 0 s") if minutes else f"{rest} s"


def subject(recording: Recording) -> str:
    """Return what a legend calls the recording."""
    return "Simulated recording" if recording.simulated else "This recording"


def feature_title(feature: str) -> str:
    """Return a feature's name for people: `alpha:relative-power` gives `Alpha relative power`."""
    words = "individual alpha frequency" if feature == "iaf" else re.sub(r"[:-]", " ", feature)
    words = re.sub(r"(absolute|relative)$", r"\1 power", re.sub(r"(\w+) (\w+) ratio", r"\1/\2 ratio", words))
    words = words.replace("hjorth", "Hjorth").replace("shannon", "Shannon").replace("lyapunov", "Lyapunov")
    return words[:1].upper() + words[1:]


def feature_label(feature: str, unit: str) -> str:
    """Return an axis title with the unit."""
    return f"{feature_title(feature)} ({unit or 'no unit'})"


def trust(model: ModelCard) -> str:
    """Say how well a model did, without a technical term."""
    if site := model.site:
        if site.simulated:
            return "It was calibrated on simulated recordings, so it says nothing about real people."
        return (
            f"Of {site.recordings} healthy people at its site, it wrongly called {site.false_alarms} depression-like. "
            "So few people give only a rough idea. How many depressed people it finds there is unknown."
        )
    found = model.evaluation
    low, high = found.intervals["balanced_accuracy"]
    said = (
        f"Tried on {found.people} people of its own site whom it had not seen, it sorted "
        f"{found.metrics.balanced_accuracy:.0%} rightly ({low:.0%} to {high:.0%}; guessing gives 50%)."
    )
    if not model.beats_chance:
        return f"{said} That may be chance, so it gives no verdict."
    if found.audit and (baseline := found.audit.baseline).follows_diagnosis:
        fact = "way of recording" if baseline == found.audit.confounds[-1] else baseline.fact
        return (
            f"{said} The {fact} alone sorted {baseline.balanced_accuracy:.0%}, so the model may have learnt "
            "the set-up and not the illness."
        )
    return said


def validated_as(model: ModelCard) -> str:
    """Name what a card's accuracy belongs to, which is not a calibrated model's site."""
    return BEFORE_CALIBRATION if model.site else model.title


def edits_note(edits: Edits) -> str:
    """Say what was edited by hand, or nothing."""
    excluded = [*(f"{start:g} to {stop:g} s" for start, stop in edits.stretches), *edits.channels]
    done = [f"Excluded: {', '.join(excluded)}."] * bool(excluded) + ["ICA was switched on."] * edits.ica
    return " ".join(["This recording was edited by hand.", *done]) if done else ""


def reference_note(screening: Screening) -> str:
    """Say who the reference groups are, and whether a difference from them may come from the equipment."""
    if reference_of(screening.model).adapted:
        who = "The controls are this site's own; the patients are the training patients, shifted to this site."
    else:
        who = "The reference groups are the people of the model's training data"
        who += f", with eyes {screening.eyes} where they have such recordings." if screening.eyes else "."
    if screening.outcome == "unusable":
        return f"{who} This recording is of poor quality, so differences from them may be artefacts."
    if not screening.applies:
        return f"{who} The model does not cover this recording, so differences may come from the equipment."
    return who


def recording_facts(recording: Recording) -> list[Measure]:
    """Return what was read. Neither a name nor a date is among it."""
    return [
        Measure("Format", recording.format + ", simulated" * recording.simulated),
        Measure("Length", duration(recording.duration_s)),
        Measure("Sampling rate", f"{recording.sfreq:g} Hz"),
        Measure("EEG channels", f"{len(recording.channels)} ({len(electrodes_of(recording))} named electrodes)"),
        Measure("Channels set aside", str(len(recording.other_channels))),
        Measure("Pauses", str(len(recording.gaps))),
    ]


def channel_states(quality: Quality, recording: Recording) -> dict[str, str]:
    """Return each channel's state. Neither an estimate nor a signal that is not EEG counts as good."""
    passed = "not judged" if quality.not_eeg else "good"
    states = {channel.name: passed if channel.status == "good" else channel.status for channel in quality.channels}
    return states | dict.fromkeys(recording.estimated, "excluded")


def quality_grade(quality: Quality, recording: Recording) -> str:
    """Return the quality in a word or two."""
    if not quality.usable:
        return "Unusable"
    return "Usable after repair" if quality.repaired or recording.estimated else "Usable"


def quality_measures(quality: Quality, recording: Recording) -> list[Measure]:
    """Return every measure of quality, the most telling first."""
    clean = Measure(
        "Clean signal",
        f"{quality.clean_s:.0f} of {recording.duration_s:.0f} s",
        f"Time free of the artefacts below. A result needs {LEAST_CLEAN_S:.0f} s.",
    )
    if not quality.channels:
        return [clean]
    bad = {channel.name: str(channel.status) for channel in quality.channels if channel.is_bad}
    bad |= dict.fromkeys(recording.estimated, "excluded, estimated")
    mains = (
        f"{quality.mains_uv:.{1 if quality.mains_uv >= 1 else 2}f} µV at {quality.mains_hz:g} Hz"
        if quality.mains_hz
        else "None"
    )
    artefacts = {
        "Movement": ("movement", "Swings far larger than brain activity."),
        "Muscle": ("muscle", "Bursts of fast activity, as from the jaw or neck."),
        "Clipping": ("clipping", "The amplifier was at the end of its range."),
        "Flat stretches": ("flat", "A channel fell silent for a while."),
        "Excluded": ("marked", "Marked bad in the file, or by hand."),
    }
    return [
        clean,
        Measure(
            "Bad channels",
            ", ".join(f"{name} ({state})" for name, state in bad.items())
            or ("Not judged" if quality.not_eeg else "None"),
            "Flat, noisy, clipped, or bridged to a neighbour by gel. A few are estimated from the others.",
        ),
        Measure("Eyes, by the signal", (quality.eyes or "unclear").title(), "Judged from blinks and the alpha rhythm."),
        Measure(
            "Split-half reliability",
            _number(quality.reliability, "{:.2f}"),
            "How well the spectra of the two halves agree, up to 1. About 0.9 is usual. Below 0.7, look for "
            "drowsiness or a loose electrode. It does not change the result.",
        ),
        Measure("Typical size", _number(quality.amplitude_uv, "{:.1f} µV"), "Standard deviation in 1–40 Hz."),
        Measure("Mains hum", mains, "Pick-up from the power lines. It is filtered out."),
        Measure("Blinks", _number(quality.blinks_per_minute, "{:.0f} a minute"), "They do not get a stretch rejected."),
        *(
            Measure(name, f"{quality.flags[flag].sum() * WINDOW_S:.0f} s", meaning)
            for name, (flag, meaning) in artefacts.items()
        ),
    ]


def _number(value: float | None, form: str) -> str:
    return "Not measurable" if value is None else form.format(value)
