import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from ioh_mutations.numerics import elementary, linear
from ioh_mutations.numerics.arrays import SPARE, across, lane_array, view
from ioh_mutations.numerics.eigen import WORK_ROWS, eigh
from ioh_mutations.numerics.lanes import WIDTH, lane_bits, where
from ioh_mutations.numerics.linear import argsort, multiply, multiply_transposed
from ioh_mutations.numerics.random import fill_normal, fill_uniform, random_state


def apply(function, x):
    @numba.njit
    def each(values):
        v = view(values)
        for i in range(len(v)):
            v[i] = function(v[i])

    values = x.reshape(-1, WIDTH).copy()
    each(values)
    return values.ravel()


@numba.njit
def run_eigh(*arrays):
    return lane_bits(eigh(*view(arrays)))


@numba.njit
def run_multiply(*arrays):
    multiply(*view(arrays))


@numba.njit
def run_argsort(values, order):
    argsort(view(values), len(values), view(order))


@numba.njit
def run_take_exps(row):
    elementary.take_exps(view(row))


@numba.njit
def uniform_and_normal(state, copy, uniform, normal):
    fill_uniform(view(state), view(uniform))
    fill_normal(view(copy), view(normal))


def decompose(matrices):
    n = len(matrices[0])
    values, vectors = lane_array(n), lane_array(n, n)
    lower = np.ascontiguousarray(np.tril(matrices).transpose(1, 2, 0))
    converged = run_eigh(lower, values, vectors, lane_array(WORK_ROWS, n))
    return converged, values.T, vectors.transpose(2, 0, 1)


def covariance(rng, n, decades):
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    matrix = basis * 10 ** rng.uniform(0, decades, n) @ basis.T
    return (matrix + matrix.T) / 2


def test_log_and_exp_keep_their_stated_error():
    rng = np.random.default_rng(0)
    x = np.concatenate([10 ** rng.uniform(-307, 308, 80_000), rng.uniform(0.5, 2, 80_000)])
    np.testing.assert_allclose(apply(elementary.log, x), np.log(x), rtol=1e-15)
    x = np.concatenate([rng.uniform(-708, 709, 80_000), rng.normal(size=80_000)])
    np.testing.assert_allclose(apply(elementary.exp, x), np.exp(x), rtol=1e-15)


def test_the_short_polynomials_keep_their_stated_error():
    x = np.linspace(-0.5, 0.5, 80_000)
    np.testing.assert_allclose(apply(elementary.exp_near_zero, x / 5), np.exp(x / 5), rtol=3e-15)
    np.testing.assert_allclose(apply(elementary.sin_pi_near_zero, x), np.sin(np.pi * x), rtol=1e-15)


@pytest.mark.parametrize("count", [0, 1, SPARE, 2 * SPARE + 3])
def test_a_row_of_exponentials_ends_where_it_should(count):
    x = np.random.default_rng(count).normal(size=(count + 1, WIDTH))
    row = x.copy()
    run_take_exps(row[:count])
    np.testing.assert_allclose(row[:count], np.exp(x[:count]), rtol=1e-15)
    np.testing.assert_array_equal(row[count], x[count])


def test_where_stores_without_a_mask():
    @numba.njit
    def keep_better(best, new):
        a, b = view(best), view(new)
        a[0] = where(b[1] < b[2], b[0], a[0])

    best, new = lane_array(1, fill=9), lane_array(3, fill=[1, 0, 0])
    new[2, :3] = 1
    keep_better(best, new)
    assert best[0].tolist() == [1, 1, 1, 9, 9, 9, 9, 9]
    assert "vmaskmov" not in keep_better.inspect_asm(keep_better.signatures[0])


def test_exp_saturates():
    x = np.repeat([-np.inf, -1e9, 1e9, np.inf], 2)
    np.testing.assert_allclose(apply(elementary.exp, x), np.exp(np.clip(x, -708, 709)))


def test_sine_and_cosine_keep_their_stated_error():
    rng = np.random.default_rng(0)
    x = rng.normal(size=160_000) * 10 ** rng.uniform(-9, 12, 160_000)
    degrees = np.fmod(x, 2) * 180
    # SciPy's own rounding of the angle to degrees takes up half of the tolerance.
    np.testing.assert_allclose(apply(elementary.sin_pi, x), special.sindg(degrees), atol=2e-15)
    np.testing.assert_allclose(apply(elementary.cos_pi, x), special.cosdg(degrees), atol=2e-15)


def test_generator_is_xoshiro256_plus_plus():
    def rotate(word, by):
        return (word << by | word >> 64 - by) % 2**64

    state, out = random_state(np.random.default_rng(0), WIDTH), lane_array(50)
    s = [int(word) for word in state[:, 3]]
    numba.njit(lambda state, out: fill_uniform(view(state), view(out)))(state, out)
    for value in out[:, 3]:
        word = (rotate((s[0] + s[3]) % 2**64, 23) + s[0]) % 2**64
        assert value == ((word >> 12) + 0.5) / 2**52
        carry = (s[1] << 17) % 2**64
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            s[target] ^= s[source]
        s[2], s[3] = s[2] ^ carry, rotate(s[3], 45)
    assert state[:, 3].tolist() == s


@pytest.mark.parametrize("kind", [np.random.SFC64, np.random.PCG64, np.random.MT19937])
def test_any_generator_seeds_whole_words(kind):
    ours, numpys = (np.random.Generator(kind(7)) for _ in range(2))
    words = numpys.integers(1, 2**64, (4, WIDTH), dtype=np.uint64)
    np.testing.assert_array_equal(random_state(ours, WIDTH), words)
    assert ours.random() == numpys.random()


@pytest.mark.parametrize("count", [2, 2 * SPARE, 4 * SPARE + 6])
def test_normal_numbers_are_box_and_mullers(count):
    state = random_state(np.random.default_rng(0), WIDTH)
    u, z = lane_array(count), lane_array(count)
    uniform_and_normal(state, state.copy(), u, z)
    points = np.sqrt(-2 * np.log(u[::2])) * np.exp(2j * np.pi * u[1::2])
    np.testing.assert_allclose(z[::2] + 1j * z[1::2], points, rtol=1e-14)


@given(st.integers(1, 13), st.integers(1, 13), st.integers(0, 999))
def test_multiply_is_a_matrix_product(n, count, seed):
    rng = np.random.default_rng(seed)
    matrix, x = rng.normal(size=(n, n, WIDTH)), rng.normal(size=(count, n, WIDTH))
    out = lane_array(count, n)
    run_multiply(matrix, x, out)
    np.testing.assert_allclose(out, np.einsum("ijl,kjl->kil", matrix, x), atol=1e-13)


@numba.njit
def run_multiply_transposed(*arrays):
    multiply_transposed(*view(arrays))


@given(st.integers(1, 9), st.integers(0, 2**32))
def test_multiply_transposed_is_the_product_with_the_transpose(n, seed):
    rng = np.random.default_rng(seed)
    matrix, x = rng.normal(size=(n, n, WIDTH)), rng.normal(size=(n, WIDTH))
    out = lane_array(n, fill=np.nan)
    run_multiply_transposed(matrix, x, out)
    np.testing.assert_allclose(out, np.einsum("ijl,il->jl", matrix, x), atol=1e-13)


def test_across_gives_two_columns():
    @numba.njit
    def columns(table, out):
        view(out)[0], view(out)[1] = across(table, 3)

    table, out = np.arange(WIDTH * 7.0).reshape(WIDTH, 7), lane_array(2)
    columns(table, out)
    np.testing.assert_array_equal(out, table[:, 3:5].T)


@pytest.mark.parametrize("rows", [1, 2])
def test_each_processors_tile_gives_the_same_product(rows, monkeypatch):
    rng = np.random.default_rng(1)
    matrix, x = rng.normal(size=(7, 7, WIDTH)), rng.normal(size=(11, 7, WIDTH))
    usual, out = lane_array(11, 7), lane_array(11, 7)
    run_multiply(matrix, x, usual)

    monkeypatch.setattr(linear, "_TILE_ROWS", rows)
    monkeypatch.setattr(linear, "_multiply_tile", numba.njit(linear._multiply_tile.py_func))
    compiled_anew = numba.njit(multiply.py_func)
    numba.njit(lambda *arrays: compiled_anew(*view(arrays)))(matrix, x, out)
    np.testing.assert_array_equal(out, usual)


@given(st.integers(1, 40), st.integers(0, 999))
def test_argsort_is_stable(count, seed):
    values = np.random.default_rng(seed).choice([-1, 0, 1, 2, np.inf], (count, WIDTH))
    order = lane_array(count)
    run_argsort(values, order)
    np.testing.assert_array_equal(order, np.argsort(values, axis=0, kind="stable"))


@given(st.sampled_from([1, 2, 3, 5, 10, 20, 40]), st.integers(0, 999))
def test_eigh_agrees_with_lapack(n, seed):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=n)
    matrices = [covariance(rng, n, decades) for decades in (0.1, 6, 14)]
    matrices += [np.eye(n), np.eye(n) + np.outer(y, y), np.diag(10 ** rng.uniform(-9, 9, n))]
    matrices += [covariance(rng, n, 3) * scale for scale in (1e-250, 1e250)]
    converged, values, vectors = decompose(matrices)
    assert converged == 0b11111111
    for matrix, value, vector in zip(matrices, values, vectors, strict=True):
        bound = 1e-15 * n * np.linalg.norm(matrix, 2)
        np.testing.assert_allclose(vector.T * value @ vector, matrix, rtol=0, atol=bound)
        np.testing.assert_allclose(np.sort(value), np.linalg.eigvalsh(matrix), rtol=0, atol=bound)
        np.testing.assert_allclose(vector @ vector.T, np.eye(n), atol=1e-15 * n)


@pytest.mark.parametrize("poison", [np.nan, np.inf])
def test_eigh_reports_a_bad_lane_and_the_others_do_not_notice(poison):
    rng = np.random.default_rng(0)
    matrices = [covariance(rng, 6, 5) for _ in range(WIDTH)]
    _, values, vectors = decompose([matrices[0]] * WIDTH)
    matrices[2][4, 1] = poison
    converged, mixed_values, mixed_vectors = decompose(matrices)
    assert converged == 0b11111011
    np.testing.assert_array_equal(mixed_values[0], values[0])
    np.testing.assert_array_equal(mixed_vectors[0], vectors[0])
