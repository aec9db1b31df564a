"""The prime factors of numbers up to 2^64, from which an LCG's period follows."""

from __future__ import annotations

import itertools
import math

# As Miller-Rabin bases, these decide every number below 2^64.
SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def prime_factors(n: int) -> set[int]:
    """Each distinct prime that divides `n`."""
    if n == 1:
        return set()
    if is_prime(n):
        return {n}
    divisor = next((p for p in SMALL_PRIMES if n % p == 0), None) or _divisor(n)
    return prime_factors(divisor) | prime_factors(n // divisor)


def is_prime(n: int) -> bool:
    """The Miller-Rabin test, for n > 1."""
    if any(n % p == 0 for p in SMALL_PRIMES):
        return n in SMALL_PRIMES
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    odd = (n - 1) >> twos
    return all(
        pow(base, odd, n) == 1 or any(pow(base, odd << k, n) == n - 1 for k in range(twos))
        for base in SMALL_PRIMES
    )


def _divisor(n: int) -> int:
    """Pollard's rho, for a composite `n`."""
    return next(divisor for c in itertools.count(1) if (divisor := _first_collision(n, c)) != n)


def _first_collision(n: int, c: int) -> int:
    slow, fast, divisor = 2, 2, 1
    while divisor == 1:
        slow, fast = (slow * slow + c) % n, (pow(fast * fast + c, 2, n) + c) % n
        divisor = math.gcd(slow - fast, n)
    return divisor
