"""A short, seeded version of `make fuzz`: mutated inputs give a result or a clear refusal."""

import re
import sys
from random import Random

import pytest
from helpers import ROOT

sys.path.insert(0, str(ROOT))  # fuzz/ is no part of the installed package

from fuzz.targets import TARGETS, WORDS


def mutated(data, random):
    """Replace, drop or repeat a few words or lines. The first byte chooses the options."""
    pieces = re.split(random.choice([rb"(\W)", rb"(\n)"]), data[1:])
    for _ in range(random.randint(1, 3)):
        index = random.randrange(len(pieces))
        others = [b"", random.choice(WORDS).encode(), random.choice(pieces), 2 * pieces[index], random.randbytes(1)]
        pieces[index] = random.choice(others)
    return random.choice([data[:1], random.randbytes(1)]) + b"".join(pieces)


@pytest.mark.parametrize("count", [300, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", TARGETS)
def test_a_mutated_input_gives_a_result_or_a_refusal(name, count, tmp_path):
    target, random = TARGETS[name], Random(count)
    corpus = target.corpus()
    for data in [*corpus, *(mutated(random.choice(corpus), random) for _ in range(count))]:
        try:
            target.run(data, tmp_path)
        except Exception as error:
            raise AssertionError(f"the input {data!r} shows a fault") from error
