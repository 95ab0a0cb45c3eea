"""The two facts of a person that findings and screening take: age and sex."""

from numbers import Real

from eegdep._types import Sex
from eegdep.cohort.entries import Entry
from eegdep.errors import OptionError

OLDEST = 120
_SEXES: dict[str, Sex] = {"F": "F", "M": "M"}


def check_person(age: float | None, sex: Sex | None) -> None:
    """Refuse an age or sex that is none."""
    if age is not None and not (isinstance(age, Real) and not isinstance(age, bool) and 0 <= age <= OLDEST):
        raise OptionError(f"{age!r} is not an age. Give it as a number of years, from 0 to {OLDEST}.")
    if sex not in (None, *_SEXES):
        raise OptionError(f"{sex!r} is not a sex. Use 'F' or 'M', or leave it out.")


def age_and_sex(entry: Entry) -> tuple[float | None, Sex | None]:
    """Return them from an entry's facts. One that is absent, a range or a code for "missing" is not known."""
    sex = _SEXES.get(entry.facts.get("sex", ""))
    try:
        age = float(entry.facts.get("age", ""))
    except ValueError:
        return None, sex
    return (age if 0 < age <= OLDEST else None), sex
