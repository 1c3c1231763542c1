"""Fourier transforms on an abelian group, in passes that read and write whole stretches, and so vectorise.

A pass combines the values that differ in the first digit, and makes the result's digit the last.
"""

from math import cos, pi, sin
from typing import NamedTuple

from ...runtime.compiled import Floats, Ints


class Signal(NamedTuple):
    """A complex value for each run, which a transform turns into one for each character, and room to work."""

    real: Floats
    imaginary: Floats
    spare_real: Floats
    spare_imaginary: Floats


def walsh_transform(values: Floats, spare: Floats) -> None:
    """Transform the values in place, on a group in which every element has order 2."""
    half, size, source, target = len(values) // 2, 1, values, spare
    while size < len(values):
        upper = source[half:]
        for index in range(half):
            target[2 * index] = source[index] + upper[index]
            target[2 * index + 1] = source[index] - upper[index]
        size, source, target = 2 * size, target, source
    for index in range(len(values)):
        values[index] = source[index]


def fourier_transform(signal: Signal, radices: Ints) -> None:
    for radix in radices:
        stretch = len(signal.real) // radix
        if radix in (2, 4):
            _butterflies(signal, radix)
            continue
        for digit in range(radix):
            _combine(
                signal,
                radix,
                digit,
                signal.spare_real[digit * stretch :],
                signal.spare_imaginary[digit * stretch :],
            )
        for digit in range(radix):
            for index in range(stretch):
                signal.real[index * radix + digit] = signal.spare_real[digit * stretch + index]
                signal.imaginary[index * radix + digit] = signal.spare_imaginary[digit * stretch + index]


def _butterflies(signal: Signal, radix: int) -> None:
    """A pass of radix 2 or 4, whose turns are only signs and swaps."""
    real, imaginary, stretch = signal.spare_real, signal.spare_imaginary, len(signal.real) // radix
    half = len(real) // 2
    for source, target in ((signal.real, real), (signal.imaginary, imaginary)):
        upper, differences = source[half:], target[half:]
        for index in range(half):
            target[index], differences[index] = source[index] + upper[index], source[index] - upper[index]
    for own, other, target, sign in (
        (real, imaginary, signal.real, -1.0),
        (imaginary, real, signal.imaginary, 1.0),
    ):
        later_sums, differences, turned = own[stretch:], own[half:], other[half + stretch :]
        for index in range(stretch if radix == 2 else 0):
            target[2 * index], target[2 * index + 1] = own[index], differences[index]
        for index in range(stretch if radix == 4 else 0):
            target[4 * index] = own[index] + later_sums[index]
            target[4 * index + 1] = differences[index] + sign * turned[index]
            target[4 * index + 2] = own[index] - later_sums[index]
            target[4 * index + 3] = differences[index] - sign * turned[index]


def _combine(signal: Signal, radix: int, digit: int, real: Floats, imaginary: Floats) -> None:
    """Add up the stretches of the signal, each turned by one more step of this digit's angle."""
    stretch = len(signal.real) // radix
    for index in range(stretch):
        real[index], imaginary[index] = signal.real[index], signal.imaginary[index]
    step_cosine, step_sine = cos(2 * pi * digit / radix), sin(2 * pi * digit / radix)
    cosine, sine = 1.0, 0.0
    for part in range(1, radix):
        cosine, sine = cosine * step_cosine - sine * step_sine, sine * step_cosine + cosine * step_sine
        own_real, own_imaginary = signal.real[part * stretch :], signal.imaginary[part * stretch :]
        for index in range(stretch):
            real[index] += cosine * own_real[index] - sine * own_imaginary[index]
            imaginary[index] += sine * own_real[index] + cosine * own_imaginary[index]
