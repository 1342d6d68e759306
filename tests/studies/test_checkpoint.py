"""A checkpoint loses no finished chunk, and belongs to one study."""

import json
from functools import partial

import pandas as pd
import pytest

import pycapture as pc

SCENARIO = pc.ClosedScenario(60, 5, 0.2, cv=0.5)
QUICK = {"scenarios": SCENARIO, "methods": "chao", "data_sets": 7000, "rng": 1}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.jsonl"


def test_an_interrupted_study_resumes_where_it_stopped(path):
    state = {"calls": 0, "interrupt_at": 250}

    def counted(data):
        state["calls"] += 1
        if state["calls"] == state["interrupt_at"]:
            raise KeyboardInterrupt
        return data.seen * 1.5

    run = partial(pc.evaluate, SCENARIO, ["chao", counted], data_sets=400)
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=path)
    state.update(calls=0, interrupt_at=None)
    resumed = run(checkpoint=path)
    # Two chunks were left, and four calls check that the function is the same.
    assert state["calls"] == 200 + 4
    pd.testing.assert_frame_equal(resumed, run(rng=resumed.attrs["seed"]), check_exact=True)


def test_torn_altered_repeated_and_shuffled_lines_change_nothing(path):
    whole = pc.evaluate(**QUICK, checkpoint=path)
    header, first, second, third = path.read_text().splitlines(keepends=True)
    assert json.loads(header)["version"] == 1
    altered = first.replace('"covered":', '"covered":1')
    path.write_text(header + second + second + altered + third[:90])
    pd.testing.assert_frame_equal(pc.evaluate(**QUICK, checkpoint=path), whole, check_exact=True)
    mended = path.read_bytes()
    pd.testing.assert_frame_equal(pc.evaluate(**QUICK, checkpoint=path), whole, check_exact=True)
    assert path.read_bytes() == mended


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rng": 2}, "seed"),
        ({"methods": "jackknife"}, "methods"),
        ({"data_sets": 8000}, "data_sets"),
        ({"resample_cutoff": 3}, "resample_cutoff"),
        ({"confidence_level": 0.9}, "confidence_level"),
        ({"scenarios": pc.ClosedScenario(60, 5, 0.2, cv=0.51)}, "scenarios"),
    ],
)
def test_another_study_is_refused(path, change, named):
    pc.evaluate(**QUICK, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(pc.DataError, match=f"another study, which differs in: {named}"):
        pc.evaluate(**QUICK | change, checkpoint=path)
    assert path.read_bytes() == saved


def scaled(factor):
    return lambda data: data.seen * factor


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda data: data.seen + 1, lambda data: data.seen + 2),
        (lambda data: pc.chao(data), lambda data: pc.jackknife(data)),
        (scaled(2), scaled(3)),
        (partial(pc.jackknife, order=1), partial(pc.jackknife, order=2)),
    ],
)
def test_an_edited_function_is_another_study(path, before, after):
    pc.evaluate(SCENARIO, before, data_sets=2, checkpoint=path)
    with pytest.raises(pc.DataError, match="differs in: methods"):
        pc.evaluate(SCENARIO, after, data_sets=2, checkpoint=path)


def test_a_change_outside_a_function_is_seen_and_its_own_randomness_is_not(path):
    settings = {"factor": 2}
    methods = [
        lambda data: data.seen * settings["factor"],
        lambda data: pc.coverage_adjusted(data, resamples=20),
    ]
    run = partial(pc.evaluate, SCENARIO, methods, data_sets=2, checkpoint=path)
    pd.testing.assert_frame_equal(run(), run())
    settings["factor"] = 3
    with pytest.raises(pc.DataError, match="differs in: function_answers"):
        run()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"tag,night1\n7,1\n", "not a pycapture checkpoint"),
        (b"\xff\xfe\x00\x80", "not a pycapture checkpoint"),
        (b'{"format": "pycapture-checkpoint", "version": 2}\n', "version 2"),
        (b'{"format": "pycapture-checkpoint", "version": 1}\n', "damaged"),
    ],
)
def test_any_other_file_is_left_alone(path, content, message):
    path.write_bytes(content)
    with pytest.raises(pc.DataError, match=message):
        pc.evaluate(**QUICK, checkpoint=path)
    assert path.read_bytes() == content


def test_a_place_that_cannot_hold_a_checkpoint_is_refused(tmp_path):
    for place in (tmp_path, tmp_path / "absent" / "study.jsonl"):
        with pytest.raises(pc.DataError, match=tmp_path.name):
            pc.evaluate(**QUICK, checkpoint=place)


def test_an_open_preset_resumes(path):
    run = partial(pc.run_preset, "bears_b", data_sets=10, rng=1, checkpoint=path)
    whole = run()
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    pd.testing.assert_frame_equal(run(), whole, check_exact=True)


def as_if_from_another_release(path, edit=lambda study: None):
    header, *chunks = path.read_text().splitlines(keepends=True)
    header = json.loads(header)
    header["study"]["pycapture"] = "0.9.0"
    edit(header["study"])
    path.write_text(json.dumps(header) + "\n" + "".join(chunks[:-1]))


def test_another_release_resumes_when_its_answers_are_the_same(path):
    run = partial(pc.evaluate, SCENARIO, ["chao", scaled(2)], data_sets=300, rng=1, checkpoint=path)
    whole = run()

    def older(study):
        del study["scenarios"][0]["require_recapture"]
        study["methods"][1] = "0123456789abcdef"

    as_if_from_another_release(path, older)
    saved = path.read_bytes()
    pd.testing.assert_frame_equal(run(), whole, check_exact=True)
    assert path.read_bytes().startswith(saved)
    with pytest.raises(pc.DataError, match="differs in: data_sets"):
        run(data_sets=301)


def test_another_release_is_refused_when_any_scenario_has_other_answers(path):
    run = partial(pc.evaluate, [SCENARIO, pc.ClosedScenario(900, 5, 0.2)], data_sets=200, rng=1)
    run(scaled(2), checkpoint=path)
    as_if_from_another_release(path)
    saved = path.read_bytes()
    with pytest.raises(pc.DataError, match=r"pycapture 0\.9\.0, .* other answers .* scenario 2"):
        run(lambda data: data.seen * 2 + (data.seen > 100), checkpoint=path)
    assert path.read_bytes() == saved


def test_an_open_preset_resumes_in_another_release(path):
    run = partial(pc.run_preset, "bears_b", data_sets=10, rng=1, checkpoint=path)
    whole = run()
    as_if_from_another_release(path)
    pd.testing.assert_frame_equal(run(), whole, check_exact=True)
