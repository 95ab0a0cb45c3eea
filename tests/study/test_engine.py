import contextlib
from dataclasses import replace

import mne
import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin

import eegdep
from eegdep.cohort.entries import Cohort
from eegdep.compute.runner import Runner
from eegdep.errors import OptionError, ReadError
from eegdep.io import Recording
from eegdep.methods.recipe import Learning
from eegdep.methods.registry import get_method
from eegdep.preprocess.montage import electrodes_of, pick
from eegdep.preprocess.prepared import Prepared
from eegdep.study import cross_validation
from eegdep.study.audited_cohort import AuditedCohort
from eegdep.study.evaluation import channel_map
from eegdep.study.person_features import person_features
from eegdep.study.results import decode_study, encode_study
from tests import generated

SERIAL = Runner(jobs=1)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return generated.cohort(tmp_path_factory.mktemp("cohort"), 12, generated.on_a_headset)


def evaluate(cohort, runner=SERIAL, **more):
    return eegdep.evaluate(cohort, "band-power", runner=runner, **{"repeats": 1, **more})


def calls_to(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(name) or original(*arguments))
    return calls


class Recogniser(ClassifierMixin, BaseEstimator):
    """Calls a row depressed if it has seen one of the same person."""

    def fit(self, X, y):
        self.classes_, self.seen_ = np.unique(y), X[:, 0]
        return self

    def decision_function(self, X):
        return np.where(np.abs(X[:, :1] - self.seen_).min(axis=1) < 0.1, 50.0, -50.0)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    def make(number, _):
        recording = generated.eeg(number, seconds=48)
        return replace(recording, data=recording.data * 1.4 ** (number % 8) / 8)

    return generated.cohort(tmp_path_factory.mktemp("twice"), 16, make)


@pytest.mark.parametrize("folds", [3, "person"])
def test_two_recordings_of_one_person_always_share_a_fold(files, folds):
    twice = Cohort(tuple(replace(entry, person=str(number % 8)) for number, entry in enumerate(files.entries)))
    method = get_method("band-power")
    learning = Learning(
        rows=lambda table: np.log(table.typical()[:, 0::2].sum()).reshape(1, 1) / 2, learner=lambda seed: Recogniser()
    )
    spy = replace(method, build=lambda options: replace(method.build(options), learning=learning))
    apart, mixed = (eegdep.evaluate(c, spy, folds=folds, runner=SERIAL) for c in (twice, files))
    assert (apart.people, apart.recordings) == (8, 16)
    assert max(score.score for score in apart.scores) < 1e-6
    assert max(score.score for score in mixed.scores) > 0.5


def test_a_seed_fixes_the_result_whatever_the_number_of_processes(cohort, tmp_path):
    options = {"band": "theta"}
    serial = evaluate(cohort, Runner(jobs=1, cache=tmp_path / "a"), options=options, folds=3)
    assert evaluate(cohort, Runner(jobs=2, cache=tmp_path / "b"), options=options, folds=3) == serial
    assert evaluate(cohort, options=options, folds=3, seed=1).scores != serial.scores


def test_another_classifier_or_file_name_computes_no_feature_again(cohort, tmp_path, monkeypatch):
    computed = calls_to(monkeypatch, Prepared, "epochs")
    runner = Runner(jobs=1, cache=tmp_path / "cache")
    cohort = Cohort(cohort.entries[:6])
    eegdep.evaluate(cohort, "sodp", options={"features": "all"}, repeats=1, runner=runner)
    assert len(computed) == 6
    moved = [replace(entry, path=tmp_path / f"{number}.edf") for number, entry in enumerate(cohort.entries)]
    for old, new in zip(cohort.entries, moved, strict=True):
        new.path.write_bytes(old.path.read_bytes())
    options = {"features": "all", "classifier": "knn-euclidean"}
    eegdep.evaluate(Cohort(tuple(moved)), "sodp", options=options, repeats=1, runner=runner)
    assert len(computed) == 6
    generated.write(moved[0].path, generated.on_a_headset(77, False))
    eegdep.evaluate(Cohort(tuple(moved)), "sodp", options=options, repeats=1, runner=runner)
    assert len(computed) == 7


def test_an_interrupted_run_resumes_and_a_damaged_cache_is_made_again(cohort, tmp_path, monkeypatch):
    def interrupt(stage, done, total):
        if stage == "Validating by person" and done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        evaluate(cohort, Runner(jobs=1, cache=tmp_path, progress=interrupt))
    fits = calls_to(monkeypatch, cross_validation, "fit_by_person")
    resumed = evaluate(cohort, Runner(jobs=1, cache=tmp_path))
    assert len(fits) == 6 - 4
    for path in (tmp_path / "features").rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:100])
    assert evaluate(cohort, Runner(jobs=1, cache=tmp_path)) == resumed == evaluate(cohort)


def test_shuffled_labels_tell_a_real_difference_from_none(cohort):
    assert evaluate(cohort, permutations=999).p_value <= 2 / 40
    assert evaluate(cohort, options={"hemisphere": "left"}, permutations=24).p_value > 0.1


def test_a_cluster_gives_the_local_result_although_a_worker_is_stopped(cohort, tmp_path):
    from distributed import LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(2, threads_per_worker=1, local_directory=tmp_path, silence_logs=50, **settings) as cluster:
        stopped = []

        def stop_one(stage, done, total):
            if stage == "Computing features" and done == 1:
                nanny = cluster.workers[0]
                stopped.append(nanny.worker_address)
                nanny.process.process._process.kill()

        runner = Runner(scheduler=cluster.scheduler_address, cache=tmp_path / "cache", progress=stop_one)
        assert evaluate(cohort, runner) == evaluate(cohort)
        with contextlib.closing(cluster.get_client()) as client:
            assert stopped[0] not in client.nthreads()


def test_the_wavelet_method_takes_63_channels_at_500_hz(tmp_path):
    builtin = mne.channels.make_standard_montage("biosemi64").ch_names
    names = tuple(name for name in builtin if name != "Iz")

    def make(person, depressed):
        base = generated.eeg(person=person, seconds=15, sfreq=500).data
        data = (
            base[np.arange(63) % 19] + generated.eeg(1, person=person, seconds=15, sfreq=500).data[np.arange(63) // 4]
        )
        recording = Recording(data=data, sfreq=500, channels=names)
        return generated.planted(recording, ["PO7"], person) if depressed else recording

    audited = AuditedCohort(generated.cohort(tmp_path, 6, make), runner=SERIAL)
    recipe = replace(get_method("wavelet").recipe({"classifier": "linear-svm", "wavelet": "db4"}), repeats=1)
    assert person_features(audited, recipe).channels == electrodes_of(make(0, False)) == names
    assert next(score.auc for score in channel_map(audited, recipe).channels if score.channel == "PO7") == 1


def test_a_study_survives_its_file_and_a_method_that_cannot_run_stops_no_other(tmp_path):
    def make(person, depressed):
        return pick(generated.with_planted_difference(person, depressed), ["Fp1-T7", "Fp2-T8"])

    study = eegdep.run_study(generated.cohort(tmp_path, 8, make), {"default": {}, "band-power": {}}, runner=SERIAL)
    assert [result.method for result in study.results] == ["band-power"]
    assert "Fz" in study.failures["default"]
    assert decode_study(encode_study(study)) == study
    with pytest.raises(ReadError, match="newer eegdep"):
        decode_study(encode_study(study).replace(b'"version":3', b'"version":99', 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "sodq"}, "sodp"),
        ({"method": "sodp", "options": {"hemisphere": "top"}}, "right, left, both"),
        ({"protocol": "paper"}, "no protocol 'paper'"),
        ({"method": "band-power", "folds": 1}, "2 or more"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(cohort, arguments, message):
    with pytest.raises(OptionError, match=message):
        eegdep.evaluate(cohort, runner=SERIAL, **arguments)
