"""The bits of a stream, against Philox's published answers and a separate reading of the layout."""

import hashlib
import itertools

import numpy as np
import pytest

import gpusim as gs
from gpusim.kernels import variates
from gpusim.kernels.philox import philox
from gpusim.kernels.primitives import word
from gpusim.kernels.samplers.basic import Uniform
from gpusim.runtime.elementwise import apply
from tests.streams import reference
from tests.targets import on_every_target

KNOWN_ANSWERS = [
    ([0, 0, 0, 0], [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


@pytest.mark.slow
def test_philox_gives_the_published_answers_on_every_target():
    counters, keys, answers = (np.array(c, "<u4").view("<i8") for c in zip(*KNOWN_ANSWERS, strict=True))

    def run(device):
        return apply(
            lambda a, b, k: philox(word(a), word(b), word(k)), *counters.T, keys[:, 0], device=device
        )

    assert np.array_equal(np.column_stack(on_every_target(run)).view(np.int64), answers)


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_the_reference_gives_the_published_answers(counter, key, answer):
    assert reference.philox(counter, key) == answer


def test_the_key_comes_from_a_seed_sequence():
    assert gs.Generator(42).key == np.random.SeedSequence(42).generate_state(1, np.uint64)[0]


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 3, 2**31 - 5, 2**32 - 5, 2**34 - 5, 2**42 - 5])
def test_positions_carry(first):
    def run(device):
        rng = gs.Generator(7, device=device).advance(first)
        return rng.raw(41), rng.random(41)

    raw, uniforms = on_every_target(run)
    key = gs.Generator(7).key
    assert raw.tolist() == reference.words(key, 0, first, 41)
    assert np.array_equal(uniforms, reference.uniforms(key, 0, first, 41))


@pytest.mark.parametrize("item", [1, 2**24 - 1, 2**24, 2**32, 2**56 - 1])
def test_items_have_their_own_field(item):
    assert gs.stream(99, item).raw(9).tolist() == reference.words(99, item, 0, 9)


@pytest.mark.slow
def test_variates_follow_their_formulas():
    rng, key = gs.Generator(5), gs.Generator(5).key
    u, v = reference.uniforms(key, 0, 0, 200, kind=2).reshape(-1, 2).T
    normals = np.sqrt(-2 * np.log(u))[:, None] * np.column_stack(
        [np.cos(2 * np.pi * v), np.sin(2 * np.pi * v)]
    )
    np.testing.assert_allclose(rng.standard_normal(200), normals.ravel(), rtol=0, atol=1e-14)
    exponentials = -np.log1p(-reference.uniforms(key, 0, 0, 200, kind=3))
    np.testing.assert_allclose(rng.standard_exponential(200), exponentials, rtol=1e-15)
    singles = [((bits >> 9) + 0.5) / 2**23 for bits in reference.words(key, 0, 0, 200, kind=4)]
    assert rng.random(200, np.float32).tolist() == singles


@pytest.mark.slow
def test_a_rejected_integer_retries_from_its_own_blocks():
    count, key, expected = 3 * 2**62, gs.Generator(5).key, []
    for k, bits in enumerate(reference.long_words(key, 0, 0, 99, kind=7)):
        attempt = 0
        while bits * count % 2**64 < 2**64 % count:
            low, high, _, _ = reference.block(key, 0, k, kind=8, attempt=attempt)
            bits, attempt = low + high * 2**32, attempt + 1
        expected.append(bits * count >> 64)
    actual = on_every_target(lambda d: gs.Generator(5, device=d).integers(count, size=99, dtype=np.uint64))
    assert actual.tolist() == expected


def test_children_take_their_keys_from_philox():
    rng = gs.Generator(3)
    key = reference.split(rng.key, 2)
    label = int.from_bytes(hashlib.blake2b(b"arrivals", digest_size=12).digest(), "little")
    assert reference.split(rng.spawn(3)[2].key, 2) == reference.philox([2, 0, 0, 14 << 28], key)[:2]
    named = reference.philox([*reference.split(label, 3), 15 << 28], key)
    assert reference.split(rng.child("arrivals").key, 2) == named[:2]


@pytest.mark.slow
def test_related_streams_are_distinct():
    root = gs.Generator(42)
    child = root.spawn(1)[0]
    streams = [root, child, child.spawn(1)[0], root.child("0"), gs.Generator(1), gs.Generator(1 + 2**40)]
    streams += [gs.stream(root.key, 1), gs.stream(root.key, 2), gs.stream(root.key, 1, step=1)]
    pairs = [set(itertools.pairwise(w)) for w in (stream.raw(20_000).tolist() for stream in streams)]
    assert len(set().union(*pairs)) == sum(map(len, pairs))


class Constant:
    """A source whose every block is one word, repeated."""

    def __init__(self, bits):
        self.bits = bits

    def next(self, kind):
        return kind.from_block(word(self.bits), word(self.bits))[0]


@pytest.mark.slow
@pytest.mark.parametrize("bits", [0, -1])
def test_extreme_words_stay_inside_the_support(bits):
    source = Constant(bits)

    def extremes(_):
        uniforms = (source.next(variates.UNIFORM), float(source.next(variates.SINGLE_UNIFORM)))
        shifted = (Uniform(1.0, 2.0).sample(source), float(Uniform(1.0, 2.0, "float32").sample(source)))
        awkward = float(Uniform(100.7, 100.9, "float32").sample(source))
        positive = (source.next(variates.EXPONENTIAL), float(source.next(variates.SINGLE_EXPONENTIAL)))
        return *uniforms, *shifted, awkward, *positive, source.next(variates.NORMAL)

    values = np.concatenate(on_every_target(lambda device: apply(extremes, np.zeros(1), device=device)))
    assert np.all((values[:2] > 0) & (values[:2] < 1))
    assert np.all((values[2:4] >= 1) & (values[2:4] < 2))
    assert 100.7 <= values[4] < 100.9
    assert np.all(values[5:7] > 0) and np.isfinite(values).all()
