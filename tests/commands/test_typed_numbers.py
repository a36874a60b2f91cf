"""Numbers as students type them."""

import numpy as np
import pytest

from umtslib.commands._homework.answers import Row
from umtslib.commands._homework.numbers import BLANK, RIGHT, UNREADABLE, WRONG, judge


def verdict(text, answer, unit="W", other=""):
    key = [Row("1", str(answer), unit, str(abs(answer) / 100)), Row("2", "1", "", "0")]
    return judge({"1": [f" {text} | {unit} |"], "2": [other]}, key)["1"]


@pytest.mark.parametrize(
    ("answer", "unit", "texts"),
    [
        (6.26, "W", "6.26; 6,26; 6.263; 6.26 W; 6.26w; **6,26 W**; **6.26** watts; `6.26`; ≈ 6.3"),
        (
            6.26,
            "W",
            r"$6{,}26\,\mathrm{W}$; $\approx 6.26 \text{ W}$; +6.26; 6.26.; | 6.26; 6.3226",
        ),
        (
            0.491,
            "",
            ".491; 0,491; 4.91e-1; 4,91E-01; 4.91 × 10⁻¹; 4.91*10**(-1); _0.491_; α = 0.491",
        ),
        (-13.8, "dB", "-13.8; −13,8 dB; – 13.8; **-13.8**"),
        (2.1e5, "users", r"2.1e5; 2,1e5; 210 000; 210'000; 210,000.0; 210.000,0; 2.1 x 10^5 users"),
        (2.1e5, "users", r"$2.1 \times 10^{5}$; 2.1·10⁵; 210000."),
        (2.67, "%", r"2.67%; 2,67 %; $2.67\%$; 2.67 per cent"),
    ],
)
def test_the_ways_to_write_a_right_answer(answer, unit, texts):
    for text in texts.split("; "):
        assert verdict(text, answer, unit) == RIGHT, text
        assert verdict(text, 2 * answer, unit) == WRONG, text
        assert verdict(text, -answer, unit) == WRONG, text


@pytest.mark.parametrize(
    "text",
    [
        *["6260 mW", "6.26 dBW", "6.26 or 6.3", "6.26 6.3", "6.2-6.3", "2*3.13", "313/50", "6²"],
        *["6.2.6", "6 | 26", "~~5~~ 6.26", "nan", "inf", "?", "<6.3", "=6+0.26", "6" * 500],
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_what_would_need_a_guess_is_not_read(text):
    assert verdict(text, 6.26) == UNREADABLE


@pytest.mark.parametrize(
    ("text", "answer", "other", "expected"),
    [
        ("6,263", 6.263, "", UNREADABLE),
        ("6,263", 6263, "", UNREADABLE),
        ("6,263", 6.263, "0,5", RIGHT),
        ("6,263", 6263, "0.5", RIGHT),
        ("6,263", 6.263, "0.5", UNREADABLE),
        ("6,263", 7, "", WRONG),
        ("6.263", 6.263, "0,5", RIGHT),
        ("6.263", 6263, "0,5", RIGHT),
        ("6.263", 6263, "", WRONG),
    ],
)
def test_three_digits_after_a_comma_are_settled_only_by_another_answer(
    text, answer, other, expected
):
    assert verdict(text, answer, other=other) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([" | W |"], BLANK),
        ([], UNREADABLE),
        ([" | W |", " 6 | W |"], RIGHT),
        ([" 5 | W |", " 6 | W |"], UNREADABLE),
        ([" 6 | mW |"], UNREADABLE),
    ],
)
def test_a_row_that_is_blank_lost_copied_or_has_another_unit(rows, expected):
    assert judge({"1": rows}, [Row("1", "6", "W", "0.1")]) == {"1": expected}


def test_a_number_in_any_usual_format_is_never_judged_the_wrong_way():
    rng = np.random.default_rng(0)
    for value in rng.choice([-1, 1], 200) * 10 ** rng.uniform(-1, 7, 200):
        for style in ".4g", ".3e", ".4f", ",.4f":
            english = format(value, style)
            german = english.translate(str.maketrans(".,", ",."))
            for text, other in (english, "0.5"), (german, "0,5"):
                assert verdict(text, value, other=other) == RIGHT, text
                assert verdict(text, 1.02 * value, other=other) == WRONG, text
