import random

import pytest


@pytest.fixture
def damaged():
    def damaged(texts, seed, count):
        """Copies with a few characters lost, changed, or taken from elsewhere in the text."""
        chance = random.Random(seed)
        for _ in range(count):
            text = chance.choice(texts)
            for _ in range(chance.randint(1, 2)):
                at, other = chance.randrange(len(text)), chance.randrange(len(text))
                new = chance.choice(["", chance.choice("0123456789-.,*%$X\n"), text[other:][:12]])
                text = text[:at] + new + text[at + chance.randrange(2) :]
            yield text

    return damaged
