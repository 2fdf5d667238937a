import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfiltfilt
from support import synthetic

from eegtransfer import TransferClassifier
from eegtransfer.channel_names import standard_name
from eegtransfer.methods.ours.hemispheres import (
    MirrorWeighting,
    mirror_order,
    mirror_variances,
    motor_channels,
)

RATE = 100
ROWS = {"Fp": "12z", "F": "7531z2468", "FC": "531z246", "C": "531z246", "CP": "531z246", "O": "1z2"}
CAP = [row + column for row, columns in ROWS.items() for column in columns]


def rhythm(random, band, shape):
    signal = sosfiltfilt(butter(4, band, "band", fs=RATE, output="sos"), random.normal(size=shape))
    return signal / signal.std()


def person(seed, contrast):
    """Two rhythms on C3. The class decides which is the stronger, so the total power tells nothing."""
    random = np.random.default_rng(seed)
    labels = random.permutation(np.arange(40) % 2)
    first, second = (rhythm(random, band, (40, 200)) for band in ([9, 13], [19, 25]))
    if contrast == "time":
        first, second = np.sqrt(2) * first * (np.arange(200) < 100), np.sqrt(2) * first
        second = second * (np.arange(200) >= 100)
    gains = np.where(labels, 2.0, 0.5)[:, None]
    epochs = rhythm(random, [8, 30], (40, 3, 200))
    epochs[:, 0] += gains * first + second / gains
    return epochs, labels


def fitted(people, name="FB-recommended", channels=synthetic.CHANNELS, n_labeled=0, **parameters):
    (X, y), *sources = people
    known = [label if index < n_labeled else None for index, label in enumerate(y)]
    classifier = TransferClassifier(name, sources, channels=channels, rate=RATE, **parameters)
    return classifier.fit(X, known)


@pytest.mark.parametrize("contrast", ["frequency", "time"])
def test_it_reads_what_one_covariance_hides(contrast):
    people = [person(seed, contrast) for seed in range(4)]
    accuracy = {
        name: fitted(people, name, ["C3", "Cz", "C4"]).score(*people[0])
        for name in ("FB-recommended", "recommended", "tangent-ridge")
    }
    assert accuracy["FB-recommended"] >= 0.95 and accuracy["recommended"] >= 0.95
    assert accuracy["tangent-ridge"] <= 0.7


def test_labels_teach_it_a_person_unlike_the_sources():
    people = [synthetic.epochs(seed, n_trials=80, n_samples=200) for seed in range(3)]
    X, y = people[0]
    X = X[:, [4, 5, 2, 3, 0, 1, 6, 7]]
    people[0] = X, y
    accuracy = [fitted(people, n_labeled=n).score(X[40:], y[40:]) for n in (0, 40)]
    assert accuracy[0] < 0.8 and accuracy[1] >= 0.9


def test_the_order_of_the_channels_changes_no_score():
    people = [synthetic.epochs(seed, n_samples=200) for seed in range(3)]
    order = np.random.default_rng(0).permutation(8)
    reordered = [(X[:, order], y) for X, y in people]
    names = [synthetic.CHANNELS[index] for index in order]
    assert_allclose(
        fitted(reordered, channels=names).decision_function(reordered[0][0]),
        fitted(people).decision_function(people[0][0]),
        atol=1e-4,
    )


@pytest.mark.filterwarnings("ignore:.*span only")
@pytest.mark.parametrize(
    "change",
    [lambda X: X[..., :40], lambda X: X - X.mean(axis=1, keepdims=True), lambda X: X * 1e-6],
    ids=["0.4 s", "average reference", "volts"],
)
def test_it_learns_from_awkward_epochs(change):
    people = [synthetic.epochs(seed, n_samples=200, gain=0.3) for seed in range(3)]
    people = [(change(X), y) for X, y in people]
    assert fitted(people).score(*people[0]) >= 0.9


def test_a_large_montage_is_cut_to_its_motor_channels():
    people = [synthetic.epochs(seed, 12, len(CAP), 100, spread=0.01) for seed in range(3)]
    X = people[0][0]
    blinking = X.copy()
    blinking[:, CAP.index("Fp1")] *= np.linspace(1, 2, 12)[:, None]
    for is_cut in (True, False):
        scores = fitted(people, channels=CAP, motor_channels=is_cut).decision_function
        assert np.allclose(scores(blinking), scores(X)) == is_cut


@pytest.mark.parametrize(
    "names", [CAP[:32], [f"{row}{n}" for row in "ABCD" for n in range(1, 33)], [""] * 64]
)
def test_small_montages_and_other_namings_keep_every_channel(names):
    assert motor_channels(names) == list(range(len(names)))


def test_twins_are_found_by_name():
    names = [standard_name(n) for n in "c3 cz FCC4h fp1 C4 tp10 fcc3h TP9 E1 E2 P4".split()]
    assert_array_equal(mirror_order(names), [4, 1, 6, 3, 0, 7, 2, 5, 8, 9, 10])


@pytest.mark.parametrize(("difference", "ratio"), [([1, -1], 0.5), ([1, 1], 2), ([1, 0], 1)])
def test_the_part_that_separates_the_classes_counts_for_more(difference, ratio):
    vectors = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
    mirror = np.array([1, 0])
    weighting = MirrorWeighting.fitted(
        mirror, np.array([difference]), mirror_variances(vectors, mirror)
    )
    assert weighting.shared / weighting.lateral == pytest.approx(ratio)
    assert weighting(vectors).var(axis=0).sum() == pytest.approx(1)
