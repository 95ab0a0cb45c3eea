"""What a recording shows, with no model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from eegdep._types import Eyes, Sex
from eegdep.cohort.person import check_person
from eegdep.errors import SignalError
from eegdep.features.spectral import band_power
from eegdep.findings.coverage import coverage
from eegdep.findings.finding import Finding, Observed
from eegdep.findings.measures import FEWEST_EPOCHS, Measures, measures_of, record_of
from eegdep.findings.norms import ADULT_AGES, Norm, healthy_norms
from eegdep.findings.powers import BANDS, GAMMA_HZ
from eegdep.findings.regions import region_rows
from eegdep.findings.scales import POWER, SHARE
from eegdep.findings.significance import FAR_Z, USUAL_Z
from eegdep.findings.topics import FOCAL_SLOWING, findings_of
from eegdep.io.age import age_note, age_of
from eegdep.io.recording import Recording
from eegdep.preprocess.prepared import Prepared, prepare
from eegdep.preprocess.review import HAVE_IT_READ, Alert, ExcludedStretch
from eegdep.preprocess.spectra import Spectra
from eegdep.preprocess.vigilance import State, Vigilance

SCOPE = (
    "It looked for slowing, a slow alpha rhythm, drowsiness, sleep and large rhythmic events. It did not look for "
    "single spikes or subtle seizures, and it does not replace a reading of the EEG."
)
_GROSS_FOCAL = 8.0  # times the other side's ratio of slow to fast waves; healthy people reach about 3

ByBand = dict[str, dict[str, float]]
"""Values by band, then by channel."""


@dataclass(frozen=True, kw_only=True)
class RegionPower:
    """A band's power in a region, in µV² and in % of 1–30 Hz, each with its 95% interval and its z-score."""

    region: str
    band: str
    absolute: float
    absolute_interval: tuple[float, float]
    absolute_z: float | None
    relative: float
    relative_interval: tuple[float, float]
    relative_z: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """The findings on one recording. An unusable one has `problems` and no findings.

    Attributes
    ----------
    problems : tuple of str
        Why it is unusable, each with its remedy.
    timed_alerts : tuple of Alert
        What a reader of EEG should see, each with its `sentence` and its `stretches` in s.
    notes : tuple of str
        What was assumed, or has no norm.
    eyes : {"closed", "open"} or None
        As given, marked or estimated. With None, the norms are those for closed eyes.
    age : float or None
        In years, as given or else from the recording's files.
    clean_s : float
        The seconds that are free of artefacts.
    left_out : tuple of ExcludedStretch
        All that was not analysed, each with `start_s`, `stop_s` and `reason`.
    findings : tuple of Finding
        Each with its value, its place among healthy adults and its sentence.
    power : dict
        By band and channel, in µV², with gamma too.
    course : Vigilance
        Vigilance over time.
    measures, norms : dict
        Every value on its own scale, and the norms that apply to this recording, by key.
    """

    problems: tuple[str, ...] = ()
    timed_alerts: tuple[Alert, ...] = ()
    notes: tuple[str, ...] = ()
    eyes: Eyes | None = None
    age: float | None = None
    sex: Sex | None = None
    clean_s: float = 0.0
    left_out: tuple[ExcludedStretch, ...] = field(default=(), repr=False)
    channels: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    interference_hz: tuple[float, ...] = ()
    power: ByBand = field(default_factory=dict, repr=False)
    course: Vigilance = field(default_factory=Vigilance, repr=False)
    measures: Measures = field(default_factory=dict, repr=False)
    norms: Mapping[str, Norm] = field(default_factory=dict, repr=False)
    has_doubtful_marks: bool = False

    @property
    def alerts(self) -> tuple[str, ...]:
        """The alerts' sentences."""
        return tuple(alert.sentence for alert in self.timed_alerts)

    @property
    def vigilance(self) -> State | None:
        """`awake`, `drowsy` or `asleep` in the part that was analysed, or None where that cannot be told."""
        return self.course.state

    @property
    def usable(self) -> bool:
        """Whether the recording is good enough to have findings."""
        return not self.problems

    @property
    def standing_out(self) -> tuple[Finding, ...]:
        """The findings that are unusual even when the number of comparisons is allowed for."""
        return tuple(finding for finding in self.findings if finding.stands_out)

    @property
    def stands_out(self) -> bool:
        """False only where the summary says that nothing stands out: never for a recording that was not judged."""
        return bool(self.timed_alerts or self.standing_out or self._unjudged)

    @property
    def has_slowing(self) -> bool:
        """Whether the part that was analysed has general or focal slowing, a slow alpha rhythm or drowsiness."""
        return any(finding.is_slowing for finding in self.findings)

    @property
    def values(self) -> dict[str, float]:
        """Every measure's value by key, in the unit that `eegdep.findings.measures.explain` gives."""
        return {key: record_of(key).scale.convert(estimate.value) for key, estimate in self.measures.items()}

    def usual(self, key: str) -> tuple[float, float] | None:
        """Return a measure's healthy range of ±2 SD in that unit, or None where no norm reaches it."""
        if key not in self.norms:
            return None
        (mean, sd), scale = self.norms[key].expected(self.age), record_of(key).scale
        return scale.convert(mean - USUAL_Z * sd), scale.convert(mean + USUAL_Z * sd)

    @property
    def alpha_peak_hz(self) -> float | None:
        """The posterior alpha peak, or None where there is no clear one."""
        return self.measures["alpha-peak"].value if "alpha-peak" in self.measures else None

    @property
    def z(self) -> ByBand:
        """The z-scores of relative power. Empty where the norms do not reach them."""
        return self.z_scores("relative")

    def z_score(self, key: str) -> float | None:
        """Return a measure's z-score, or None."""
        return self.norms[key].z(self.measures[key].value, self.age) if key in self.norms else None

    def z_scores(self, kind: str) -> ByBand:
        """Return the z-scores of `relative` or `absolute` power, for the bands that have them."""
        scores: ByBand = {}
        for band in BANDS:
            for channel in self.channels:
                if (z := self.z_score(f"{kind}:{band}:{channel}")) is not None:
                    scores.setdefault(band, {})[channel] = z
        return scores

    @property
    def regions(self) -> tuple[RegionPower, ...]:
        """The table of band power by region."""
        regions = region_rows(self.channels) if self.measures else {}
        return tuple(self._region_power(region, band) for region in regions for band in BANDS)

    @property
    def summary(self) -> str:
        """What stands out, in a sentence or two. An alert or slowing is never followed by an all-clear."""
        names = [finding.name.lower() for finding in self.standing_out]
        if sum("slow" in name for name in names) > 1:  # slowing is named already
            names = [f"perhaps {name.removesuffix(' or slowing')}" if " or " in name else name for name in names]
        listed = f"{_listed(names)} stand{'s' if len(names) == 1 else ''} out"
        if self.timed_alerts:
            rest = f"Besides, {listed}." if names else self._unjudged or ""
            return f"This does not look like healthy waking rest: see the alert. {rest}".strip()
        if self.has_slowing:
            return f"{listed[0].upper()}{listed[1:]}. {HAVE_IT_READ}"
        if names:
            return f"Against healthy adults, {listed}."
        if self._unjudged:
            return self._unjudged
        said = "Against healthy adults, nothing stands out, which is not the same as a normal EEG."
        far = self._far_outside
        return f"{said} Well outside the healthy range, perhaps by chance: {_listed(far)}." if far else said

    @property
    def scope(self) -> str:
        """What was looked for, and what was not. Empty where the recording was not judged."""
        return "" if self._unjudged else SCOPE

    @property
    def _unjudged(self) -> str | None:
        if not self.usable:
            asleep = "The person was asleep, and the" if self.vigilance == "asleep" else "The"
            return f"{asleep} recording is not good enough for findings."
        if not any(finding.z is not None for finding in self.findings):
            return "The values are not compared with healthy people."
        if self.has_doubtful_marks:
            return "The file has marks that may mean a seizure, so no all-clear is given."
        if self.course.level is None:
            return "No channel lies at the centre or back of the head, so slowing and sleep were not looked for."
        return None

    @property
    def _far_outside(self) -> list[str]:
        """What a reader sees in full colour, or far beside its range, though it does not stand out."""
        findings = [one for one in self.findings if one.place.startswith("A little") and abs(one.z or 0) > FAR_Z]
        maps = [band for band, scores in self.z.items() if max(map(abs, scores.values())) > FAR_Z]
        return [*(finding.name.lower() for finding in findings), *(f"part of the {band} map" for band in maps)]

    @property
    def reference_note(self) -> str:
        """Whose the norms are, and how often they raise a false alarm. Empty where nothing is compared."""
        if not self.norms:
            return ""
        healthy = healthy_norms()
        who = f"The norms are of up to {sum(healthy.people.values())} healthy adults of {len(healthy.people)} sites."
        alarms, drowsy = healthy.false_alarms[self.eyes or "closed"], healthy.drowsy_alone[self.eyes or "closed"]
        rate = f"something stood out in {alarms.some} of {alarms.of} healthy people ({alarms.percent:.0f}%)"
        rate += f", in {drowsy} of them drowsiness alone." if drowsy else "."
        rate += " The rules were set with them in view."
        if self.eyes == "open":
            return f"{who} How open eyes change them is known from one site only, where {rate}"
        return f"{who} With each site left out in turn, {rate}"

    def to_dict(self) -> dict[str, Any]:
        """Return plain values for JSON. `findings` holds the sentences, with those that stand out first."""
        ordered = sorted(self.findings, key=lambda finding: not finding.stands_out)
        return {
            "usable": self.usable,
            "problems": list(self.problems),
            "alerts": list(self.alerts),
            "timed_alerts": [alert.to_dict() for alert in self.timed_alerts],
            "summary": self.summary,
            "stands_out": self.stands_out,
            "scope": self.scope,
            "vigilance": self.vigilance,
            "left_out": [asdict(stretch) for stretch in self.left_out],
            "findings": [finding.sentence for finding in ordered],
            "notes": list(self.notes),
            "reference": self.reference_note,
            "eyes": self.eyes,
            "age": self.age,
            "sex": self.sex,
            "clean_s": self.clean_s,
            "alpha_peak_hz": self.alpha_peak_hz,
            "interference_hz": list(self.interference_hz),
            "z": self.z,
            "measures": [finding.to_dict() for finding in self.findings],
            "regions": [
                {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(row).items()}
                for row in self.regions
            ],
        }

    def _region_power(self, region: str, band: str) -> RegionPower:
        fields: dict[str, Any] = {}
        for kind, scale in (("absolute", POWER), ("relative", SHARE)):
            key = f"{kind}:{band}:{region}"
            fields[kind] = scale.convert(self.measures[key].value)
            fields[f"{kind}_interval"] = tuple(map(scale.convert, self.measures[key].interval))
            fields[f"{kind}_z"] = self.z_score(key)
        return RegionPower(region=region, band=band, **fields)


def describe(
    recording: Recording | Prepared, *, age: float | None = None, sex: Sex | None = None, eyes: Eyes | None = None
) -> Description:
    """Say what a recording shows, with no model, and whether it looks like healthy waking rest.

    Parameters
    ----------
    recording : Recording or Prepared
        Its waking rest is measured: marks, large rhythmic events, sleep and artefacts leave stretches out.
    age : float, optional
        In years. It narrows the norms, and under 18 there are none. By default, that in the recording's files.
    sex : {"F", "M"}, optional
        Only carried along: the norms do not allow for it.
    eyes : {"closed", "open"}, optional
        The eye state of an unmarked recording, or the one to use where the marks offer both.

    Returns
    -------
    Description
        The alerts, the summary, and each finding with its place among healthy adults. An unusable recording has
        `problems` and no findings, but keeps its alerts.

    Raises
    ------
    OptionError
        If the age, sex or eye state is not one.

    Examples
    --------
    >>> found = eegdep.describe(eegdep.simulate("control"), age=40)
    >>> found.vigilance, found.stands_out
    ('awake', False)
    """
    check_person(age, sex)
    prepared = prepare(recording, eyes=eyes)
    return prepared.once((describe, age, sex), lambda: describe_against(prepared, healthy_norms().norms, age, sex))


def describe_against(
    prepared: Prepared, norms_by_eyes: Mapping[Eyes, Mapping[str, Norm]], given_age: float | None, sex: Sex | None
) -> Description:
    """Describe a recording against these norms, such as those fitted without its site."""
    quality, age = prepared.quality, age_of(prepared.original, given_age)
    is_child = age is not None and age < ADULT_AGES[0]  # whose waking EEG can be as slow as an adult's sleep
    found = Description(
        problems=quality.problems,
        timed_alerts=prepared.review.alerts,
        notes=(*([age_note(prepared.original)] if age != given_age else []), *prepared.marked.warnings),
        eyes=prepared.eyes,
        age=age,
        sex=sex,
        has_doubtful_marks=any(mark.topic == "event" for mark in prepared.marked.marks),
        clean_s=quality.clean_s,
        left_out=prepared.review.left_out,
        course=replace(prepared.vigilance, state=None) if is_child else prepared.vigilance,
    )
    if not quality.channels or quality.not_eeg:
        return found
    try:
        spectra = prepared.spectra
    except SignalError as error:
        return replace(found, problems=quality.problems or (str(error),))
    found = replace(found, channels=spectra.channels, interference_hz=spectra.lines_hz, power=_power(spectra))
    if not quality.usable:
        return found
    if len(spectra.psd) < FEWEST_EPOCHS:
        problem = "The clean signal comes in pieces that are too short to measure. Export the continuous recording."
        return replace(found, problems=(problem,))

    measures, filters_hz = measures_of(prepared), prepared.original.filters_hz
    reached = coverage(spectra, norms_by_eyes[found.eyes or "closed"], age=age, filters_hz=filters_hz)
    observed = Observed(
        measures=measures,
        norms={key: norm for key, norm in reached.norms.items() if key in measures},
        age=age,
        eyes=found.eyes,
        is_blinking=quality.eyes == "open",
        vigilance=None if is_child else prepared.vigilance,
        lines_hz=spectra.lines_hz,
    )
    findings = findings_of(observed)
    return replace(
        found,
        timed_alerts=(*found.timed_alerts, *_gross_focal_slowing(findings, prepared)),
        notes=tuple(dict.fromkeys([*found.notes, *quality.warnings, *reached.notes, *_doubts(prepared, observed)])),
        findings=findings,
        measures=measures,
        norms=observed.norms,
    )


def _doubts(prepared: Prepared, observed: Observed) -> Iterator[str]:
    if observed.norms and not (prepared.marked.eyes or prepared.stated_eyes):
        how = f"seem to have been {observed.eyes}" if observed.eyes else "are taken to have been closed"
        yield f"The eyes {how}. State it if you know, since the norms depend on it."
    peak = observed.measures.get("alpha-peak")
    if peak and any(line.low < peak.value < line.high for line in prepared.spectra.lines):
        yield "A line of interference lies on the alpha peak, so alpha is less certain than its interval says."


def _gross_focal_slowing(findings: Sequence[Finding], prepared: Prepared) -> Iterator[Alert]:
    if any(alert.kind in ("pattern", "slowing") for alert in prepared.review.alerts):
        return
    for finding in findings:
        if finding.key == FOCAL_SLOWING.key and finding.stands_out and (finding.value or 0.0) > _GROSS_FOCAL:
            sentence = f"Gross f{finding.sentence[1:]} {HAVE_IT_READ}"
            yield Alert(kind="slowing", sentence=sentence, stretches=prepared.selection.stretches)


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _power(spectra: Spectra) -> ByBand:
    bands = {**BANDS, "gamma": GAMMA_HZ}
    powers = band_power(spectra.freqs, spectra.psd.mean(axis=0), bands)
    return {
        band: dict(zip(spectra.channels, row.tolist(), strict=True)) for band, row in zip(bands, powers.T, strict=True)
    }
