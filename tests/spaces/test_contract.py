"""What every space promises, written once."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from zoo import SPACES, WITH_MEANS, gap, points

every_space = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
with_means = pytest.mark.parametrize("space", WITH_MEANS.values(), ids=WITH_MEANS)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def loss(space, y, weights, center):
    return weights @ space.distance(y, [center]) ** 2


@every_space
def test_distance_is_a_metric(space, rng):
    x, y, z = (points(space, rng, 200, noise=1.0) for _ in range(3))
    assert_allclose(space.distance(x, x), 0, atol=1e-12)
    assert (space.distance(x, y) > 0).all()
    assert_allclose(space.distance(x, y), space.distance(y, x), rtol=1e-10)
    assert (space.distance(x, z) <= space.distance(x, y) + space.distance(y, z) + 1e-10).all()


@with_means
def test_distance_broadcasts(space, rng):
    x, y = points(space, rng, 3), points(space, rng, 4)
    table = space.distance(x[:, None], y[None])
    assert table.shape == (3, 4)
    assert_allclose(table, [[gap(space, a, b) for b in y] for a in x])
    assert_allclose(space.distance(x[0], y), table[0])


@with_means
def test_mean_beats_its_neighbours_and_the_data(space, rng):
    y, weights = points(space, rng, 15), rng.uniform(size=15)
    mean = space.mean(y, weights)
    rivals = [*y, *space.boundary(mean, 1e-4, 30)[0]]
    assert all(loss(space, y, weights, mean) < loss(space, y, weights, rival) for rival in rivals)


@with_means
def test_mean_of_two_points_divides_their_geodesic(space, rng):
    y = points(space, rng, 2)
    whole = gap(space, *y)
    assert_allclose(
        space.distance(y, [space.mean(y, [3, 1])]), [whole / 4, 3 * whole / 4], rtol=1e-8
    )


@with_means
def test_negative_weights_extend_the_geodesic(space, rng):
    y = points(space, rng, 2, noise=0.05)
    if "Wasserstein" in repr(space):
        y[1] = y[0] + 0.1
    whole = gap(space, *y)
    assert_allclose(
        space.distance(y, [space.mean(y, [1.5, -0.5])]), [whole / 2, 1.5 * whole], rtol=1e-7
    )


@with_means
def test_zero_weight_is_removal_and_double_weight_is_repetition(space, rng):
    y = points(space, rng, 5)
    assert gap(space, space.mean(y, [2, 0, 1, 1, 0]), space.mean(y[[0, 0, 2, 3]])) < 1e-9


@every_space
@pytest.mark.parametrize("lowest", [0.0, -0.2])
def test_medoid_is_the_brute_force_one(space, rng, lowest):
    y = points(space, rng, 60, noise=0.8)
    for _ in range(5):
        weights = rng.uniform(lowest, 1, 60) * (rng.uniform(size=60) < 0.3)
        best = np.argmin([loss(space, y, weights, candidate) for candidate in y])
        assert gap(space, space.medoid(y, weights), y[best]) < 1e-12


@every_space
def test_equal_points_are_their_own_mean(space, rng):
    y = np.repeat(points(space, rng, 1), 7, axis=0)
    assert gap(space, space.mean(y), y[0]) < 1e-12


@with_means
@pytest.mark.parametrize("radius", [1e-3, 0.7])
def test_boundary_lies_at_the_radius(space, rng, radius):
    center = points(space, rng, 1)[0]
    assert_allclose(
        space.distance(np.concatenate(space.boundary(center, radius)), center), radius, rtol=1e-6
    )


@every_space
def test_volume_grows_from_zero_or_is_said_to_be_undefined(space, rng):
    center = points(space, rng, 1)
    if any(
        kind in repr(space)
        for kind in (
            "Wasserstein",
            "Curves",
            "Custom",
            "Networks",
            "Product",
            "q=3, metric='affine",
            "q=6",
        )
    ):
        with pytest.raises(NotImplementedError, match="not defined"):
            space.volume(center, 1.0)
        return
    volumes = space.volume(center, [0, 0.1, 0.5, 1, np.inf])
    assert volumes[0] == 0
    assert (np.diff(volumes) > 0).all()


@with_means
def test_bad_points_are_refused_by_row(space, rng):
    y = points(space, rng, 5)
    with pytest.raises(ValueError, match="shape"):
        space.mean(np.ones((5, 7, 7)))
    with pytest.raises(ValueError, match="sum must be positive"):
        space.mean(y, np.zeros(5))
    with pytest.raises(ValueError, match="cannot be paired"):
        space.distance(y, y[:3])
    y[3] = np.nan
    with pytest.raises(ValueError, match="Row 3 of y holds NaN.*Drop"):
        space.mean(y)


@with_means
def test_six_decimals_are_accepted(space, rng):
    y = points(space, rng, 20)
    assert space.distance(y.round(6), y).max() < 1e-4


@every_space
def test_spaces_pickle_and_leave_their_input_alone(space, rng):
    y = points(space, rng, 6)
    before = y.copy()
    y.flags.writeable = False
    assert_array_equal(pickle.loads(pickle.dumps(space)).mean(y), space.mean(y))
    assert_array_equal(y, before)


@with_means
def test_log_and_exp_are_inverse_and_keep_lengths(space, rng):
    base, y = points(space, rng, 50, noise=0.6), points(space, rng, 50, noise=0.6)
    vectors = space.log(base, y)
    assert vectors.shape == (50, space.dim)
    assert_allclose(np.linalg.norm(vectors, axis=1), space.distance(base, y), rtol=1e-8)
    assert space.distance(space.exp(base, vectors), y).max() < 1e-8
    assert_allclose(space.log(base, base), 0, atol=1e-9)


@with_means
def test_the_frame_is_orthonormal(space, rng):
    base, y = points(space, rng, 1)[0], points(space, rng, 2)
    first, second = 1e-4 * space.log(base, y)
    apart = gap(space, space.exp(base, first), space.exp(base, second))
    assert apart == pytest.approx(np.linalg.norm(first - second), rel=1e-5)


@with_means
def test_the_embedding_never_overstates_a_distance(space, rng):
    x, y = points(space, rng, 100, noise=1.0), points(space, rng, 100, noise=1.0)
    first, second = (space.embed(space.to_coordinates(p)) for p in (x, y))
    assert (np.linalg.norm(first - second, axis=1) <= space.distance(x, y) + 1e-9).all()
