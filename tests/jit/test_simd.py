import numba
import numpy as np

from avgym._jit import simd as s


def exercise(floats, words, image, out):
    x, places = s.load(floats, 3), s.load(words, 0) & 7
    low, high = s.gather_pairs(words, places)
    s.prefetch(words, 3)
    s.store(out, 0, s.clipped(2 - x * 3, -1, 1.5) / (1 + x * x))
    s.store(out, 8, s.where((x > 0) & (x <= 1), s.larger(x, 0.5), s.smaller(x, -0.5)))
    s.store(out, 16, s.converted((low ^ high * 0x9E3779B1) >> 20 | s.counting(5) << 12, np.float32))
    s.store(out, 24, s.reread(s.gather(floats, places), np.float32))
    fields = s.gather_runs(floats, places)
    for field in range(8):
        s.store(out, 32 + 8 * field, fields[field])
    s.store_rgb(image, 2, s.gather(image, places + 31) + s.converted(x * x * 9, np.uint32))
    return s.first_true(x > 1), s.first_true(x > 99), s.bits_of(x < 0), s.total(x)


def test_compiled_blocks_do_what_their_numpy_bodies_say():
    compiled = numba.njit(exercise)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        given = (
            rng.standard_normal(16, np.float32),
            rng.integers(2**32, size=16, dtype=np.uint32),
            rng.integers(256, size=48, dtype=np.uint8),
            np.zeros(96, np.float32),
        )
        copies = [array.copy() for array in given]
        np.testing.assert_allclose(compiled(*given), exercise(*copies), atol=1e-5)
        np.testing.assert_array_equal(given[2], copies[2])
        np.testing.assert_allclose(given[3], copies[3], rtol=1e-6, atol=1e-6)


def widen(image, out):
    s.store(out, 0, s.load_rgb(image, 1))
    s.store(out, 8, s.converted(s.load(image, 0), np.uint32))
    s.store(out, 16, s.converted(s.converted(s.load(image, 0), np.float32), np.uint32))


def test_bytes_widen_without_a_sign():
    image, out = np.arange(200, 225, dtype=np.uint8), np.zeros(24, np.uint32)
    pixels = [red | red + 1 << 8 | red + 2 << 16 for red in range(201, 225, 3)]
    for function in (widen, numba.njit(widen)):
        out[:] = 0
        function(image, out)
        assert out.tolist() == pixels + 2 * list(range(200, 208))
