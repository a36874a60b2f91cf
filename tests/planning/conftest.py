import pytest

from umtslib import InputError, read_network
from umtslib.errors import Option

MASTS = [(0, 0), (1, 0.1), (0.4, 0.9)]


@pytest.fixture
def sites(save):
    """Write three masts of two rows each, with these columns besides, and read them."""

    def read(columns, /, *, azimuths=True, **options):
        columns = ({"azimuth": [0, 180] * 3} if azimuths else {}) | columns
        rows = [[*MASTS[i // 2], *(v[i % len(v)] for v in columns.values())] for i in range(6)]
        lines = ("\t".join(map(str, row)) for row in [["x_km", "y_km", *columns], *rows])
        return read_network(save("\n".join(lines)), square_km=0.1, **options)

    return read


@pytest.fixture
def asked():
    """Return the one question of a call, and each of the options that it offers."""

    def ask(read, /, *arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        (question,) = caught.value.notes.questions
        offered = [part for part in question.message.parts if isinstance(part, Option)]
        return str(question), [{o.name: o.value} for o in offered if o.value is not ...]

    return ask
