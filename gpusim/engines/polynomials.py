"""Polynomials over GF(2), as the bits of an integer. They make the twisters' and xoshiro's jumps.

If a step T satisfies p(T) = 0, then T^n is g(T) for g = x^n mod p: the sum of a few early states
(Haramoto, Matsumoto, Nishimura, Panneton and L'Ecuyer, 2008).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable


def minimal_polynomial(bits: Iterable[int]) -> int:
    """Of the shortest recurrence that gives these bits, by Berlekamp-Massey."""
    current, previous, degree, gap, history = 1, 1, 0, 1, 0
    for count, bit in enumerate(bits):
        history = history << 1 | bit
        if (current & history).bit_count() & 1:
            corrected = current ^ previous << gap
            if 2 * degree <= count:
                previous, degree, gap = current, count + 1 - degree, 0
            current = corrected
        gap += 1
    return int(f"{current:0{degree + 1}b}"[::-1], 2)


def exponents(polynomial: int) -> list[int]:
    """Of its terms, from the lowest."""
    return [k for k, digit in enumerate(bin(polynomial)[:1:-1]) if digit == "1"]


def power_of_x(n: int, modulus: int) -> int:
    """x^n mod a polynomial. It is quick where the modulus has few terms."""
    terms = exponents(modulus)
    degree = terms[-1]
    # This many of the top bits can be cancelled at once, as the other terms do not reach them.
    span = degree - terms[-2]
    result = 1
    for digit in bin(n)[2:]:
        # Squaring doubles every exponent, which is to read the binary digits in base 4.
        result = int(bin(result)[2:], 4) << int(digit)
        while result >> degree:
            shift = max(0, result.bit_length() - degree - span)
            top, multiple = result >> (degree + shift), 0
            for term in terms:
                multiple ^= top << term
            result ^= multiple << shift
    return result


def jumped_linearly(
    state: list[int], steps: int, transition: Callable[..., tuple[int, ...]], polynomial: int
) -> list[int]:
    """A short state after that many transitions. `polynomial` is the transition's minimal one."""
    states = [tuple(state)]
    while len(states) < polynomial.bit_length():
        states.append(transition(*states[-1]))
    total = [0] * len(state)
    for k in exponents(power_of_x(steps, polynomial)):
        total = [a ^ b for a, b in zip(total, states[k], strict=True)]
    return total
