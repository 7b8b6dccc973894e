"""Each check fails for a component with that fault, and for that reason alone."""

import os
import re
import threading
from typing import Any

import numpy as np
import pytest
from pydantic import field_validator

import burnframe
from burnframe import (
    BurnframeError,
    Channel,
    Features,
    Index,
    Instrument,
    Library,
    Raster,
    Reader,
    Selector,
    Skip,
    Transform,
    check_component,
)


class Sound(Index):
    """An index of a usual band, a thermal one and one of its own."""

    name = "sound"

    def compute(self, nir, tir, pan):
        return nir * pan / tir


class Step(Transform):
    name = "step"


class Silent(Sound):
    pass


class BareOption(Sound):
    """Its option has no help."""

    gain: float = 1


class Drifting(Sound):
    """Its option is converted again whenever it is read."""

    share: float = 0.5
    """Given in percent."""

    @field_validator("share")
    @classmethod
    def _from_percent(cls, value):
        return value / 100


class Relabelling(Selector):
    """Changes the library that it is given."""

    name = "relabelling"

    def select(self, library):
        library.attributes["class"][0] = "ash"
        return [0, 1]


class InPlace(Step):
    """Writes to a shared block."""

    def __call__(self, image: Raster):
        return image.map(lambda block: np.multiply(block, 2, out=block))


class ZeroFilling(Step):
    """A comparison makes NaN false."""

    def __call__(self, image: Raster):
        return image.select("nir").map(lambda nir: nir < 0.2)


class PlainMean(Step):
    """Takes a mean over missing pixels too."""

    def __call__(self, image: Raster):
        self.findings.record(mean=image.read().mean())


class Spreading(Step):
    """One missing pixel spoils the mean, and so all pixels."""

    def __call__(self, image: Raster):
        mean = image.read().mean()
        return image.map(lambda block: block - mean)


class BlockMean(Sound):
    """Takes a statistic of the block for one of the image."""

    def compute(self, nir):
        return nir - np.nanmean(nir)


class NoHalo(Sound):
    """Uses neighbours with no halo."""

    def compute(self, nir):
        return nir - np.roll(nir, 1, axis=0)


class WithHalo(NoHalo):
    """Uses neighbours with a halo."""

    halo = 1


class Locking(Step):
    """Its lazy result holds a lock."""

    def __call__(self, image: Raster):
        lock = threading.Lock()
        return image.map(lambda block: block + 1 + lock.locked())


class Forgetful(Sound):
    """Loses its option when it is pickled."""

    gain: float = 1
    """A factor."""

    def compute(self, nir):
        return nir * self.gain

    def __reduce__(self):
        return Forgetful, ()


class Idle(Step):
    """Does nothing."""

    def __call__(self, image: Raster):
        return image


class Empty(Sound):
    """Gives no pixel."""

    def compute(self, nir):
        return nir * np.nan


class Mute(Step):
    """Gives nothing at all."""

    def __call__(self, plots: Features):
        pass


class Nanometres(Instrument):
    """Has the wrong unit."""

    name = "nanometres"
    channels = (Channel("red", "B1", 660, 40),)


class Unfilled(Reader):
    """Leaves the fill value in."""

    name = "unfilled"

    @classmethod
    def knows(cls, path):
        return path.suffix == ".npy"

    def open(self, path):
        return Raster.from_array(np.load(path), ["red"])


class Rewriting(Unfilled):
    """Changes its file."""

    def open(self, path):
        np.save(path, np.abs(np.load(path)))
        return super().open(path)


def failed(component, **inputs):
    with pytest.raises(AssertionError) as caught:
        check_component(component, **inputs)
    return set(re.findall(r"^- (\w+):", str(caught.value), re.MULTILINE))


@pytest.mark.parametrize("component", [Sound, Sound(), WithHalo])
def test_a_sound_class_or_instance_passes(component):
    check_component(component)


@pytest.mark.parametrize(
    ("component", "check"),
    [
        (Silent, "help"),
        (BareOption, "help"),
        (Drifting, "options"),
        (Relabelling, "inputs"),
        (InPlace, "inputs"),
        (ZeroFilling, "missing"),
        (PlainMean, "missing"),
        (Spreading, "missing"),
        (BlockMean, "blocks"),
        (NoHalo, "blocks"),
        (Locking, "worker"),
        (Forgetful(gain=2), "worker"),
        (Idle, "effect"),
        (Empty, "effect"),
        (Mute, "effect"),
        (Nanometres, "channels"),
    ],
)
def test_a_fault_fails_its_own_check(component, check):
    assert failed(component) == {check}


@pytest.mark.parametrize(("reader", "check"), [(Unfilled, "missing"), (Rewriting, "inputs")])
def test_a_readers_fault_fails_its_own_check(tmp_path, reader, check):
    np.save(tmp_path / "red.npy", [[0.1, -9999]])
    assert failed(reader, path=tmp_path / "red.npy") == {check}


def test_all_faults_are_reported_at_once():
    class Many(Step):
        def __call__(self, image):
            return image.map(lambda block: block > np.nanmean(block))

    assert failed(Many) == {"help", "missing", "blocks"}


def test_a_check_is_left_out_only_by_its_right_name():
    check_component(ZeroFilling, skip=["missing"])
    assert failed(ZeroFilling, skip="blocks") == {"missing"}
    with pytest.raises(BurnframeError, match="Did you mean 'missing'"):
        check_component(ZeroFilling, skip="mising")


class Declining(Step):
    """Always skips."""

    def __call__(self, library: Library):
        raise Skip("there is no ash")


class Unusual(Step):
    """Takes a value that cannot be simulated."""

    def __call__(self, model: Any):
        return model


class Needy(Sound):
    """Has an option with no default."""

    gain: float
    """A factor."""


@pytest.mark.parametrize(
    ("component", "inputs", "reason"),
    [
        (Declining, {}, "skipped, as there is no ash"),
        (Unusual, {}, "model=VALUE"),
        (Needy, {}, "Check an instance"),
        (Index, {}, "no name"),
        (Unfilled, {}, "path=PATH"),
        (Unfilled, {"path": __file__}, "does not know"),
        (Sound, {"image": Raster.from_array([[0.1]], ["red"])}, "has no band nir"),
    ],
)
def test_a_component_that_does_not_run_does_not_pass(component, inputs, reason):
    with pytest.raises(AssertionError, match=f"did not run.*{reason}"):
        check_component(component, **inputs)


def test_the_authors_values_and_block_size_are_left_alone(monkeypatch):
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    library = Library([[0.1], [0.2]], (burnframe.Band("red"),), ("a", "b"), {"class": ["soil"] * 2})
    assert failed(Relabelling, library=library) == {"inputs"}
    assert library.class_names == ("soil",)
    assert os.environ["BURNFRAME_BLOCK_SIZE"] == "37"
