"""The homework sheets, for 200 students: their code is run here, without a kernel.

Each `solve_` function works a sheet from the bold numbers in the student's text alone, by another
way than the sheet's own solution, and asserts that the problem is a sensible one.
"""

import ast
import contextlib
import io
import math
import re
import runpy
import sys
from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest
from scipy import integrate, optimize, stats
from sphinx.util.matching import get_matching_files

import umtslib
from umtslib.commands._homework import sheets
from umtslib.commands._running import notebooks, parameters
from umtslib.paper import equations

ROOT = Path(__file__).resolve().parents[2]
SEED = 918273645
STUDENTS = [f"{number:03}" for number in range(196)] + ["7", "Ø 12", "a/b", "=1+1"]
each_sheet = pytest.mark.parametrize("sheet", "12345")


@cache
def template(sheet):
    return notebooks.read(sheets.find(sheet))


@cache
def compiled(source):
    """Compile a cell so that the value of its last expression is kept as `shown`."""
    tree = ast.parse(source)
    if isinstance(last := tree.body[-1], ast.Expr):
        tree.body[-1] = ast.Assign([ast.Name("shown", ast.Store())], last.value)
    return compile(ast.fix_missing_locations(tree), "cell", "exec")


@cache
def work(sheet, student, seed=SEED):
    """Return the student's sheet and the key's rows."""
    names, cells = {}, []
    for cell in map(nbformat.NotebookNode, template(sheet).cells):
        cells.append(cell)
        if cell.cell_type == "code":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compiled(cell.source), names)
            if "parameters" in cell.metadata.get("tags", ()):
                names |= {"student": student, "seed": seed}
            markdown = getattr(names.pop("shown", None), "data", "")
            cell.outputs = [
                nbformat.NotebookNode(name="stdout", text=printed.getvalue()),
                nbformat.NotebookNode(data={"text/markdown": markdown}),
            ]
    worked = nbformat.NotebookNode(cells=cells)
    return sheets.handout(worked, student, ROOT), sheets.key(worked)


def numbers(handout):
    """Return the numbers in bold of questions 1 to 4."""
    texts = [cell.source for cell in handout.cells if re.match(r"## [1-4]\.", cell.source)]
    bold = [" ".join(re.findall(r"\*\*(.*?)\*\*", text)) for text in texts]
    return [
        [float(each.replace(",", "")) for each in re.findall(r"-?\d(?:,?\d)*(?:\.\d+)?", text)]
        for text in bold
    ]


def marks(sheet, student):
    """Return each numeric answer and its tolerance, by question."""
    return {row[0]: (float(row[1]), float(row[3])) for row in work(sheet, student)[1][:-1]}


def root(function, low, high):
    return optimize.brentq(function, low, high, rtol=1e-7)


def solve_1(first, second, third, fourth):
    code, chips, (rate_kbps, target_db) = first[:8], first[8:16], first[16:]
    alpha, km, own_w, neighbour_w = second
    other_to_own, common_w, max_w = third
    road_km, users, walls_db = fourth
    service = umtslib.Service("data", rate_kbps, target_db, share=1)
    lone = umtslib.hexagonal(0, divisions=1, services=[service], alpha=alpha)
    lone = lone.replace(common_power_w=common_w)
    gains = equations.gain([km, 2 - km])

    def short_of_target(user_w):  # by Eq. 1
        sent_w = np.array([own_w, neighbour_w])
        got = equations.ebn0(lone, 1000 * rate_kbps, gains, 0, user_w, sent_w)
        return got - 10 ** (target_db / 10)

    def short_in_full_cell(n, sent_w):  # Eq. 1 again, with all neighbours as one
        ratios = np.array([gains[0], other_to_own * gains[0]])
        each_w = (sent_w - common_w) / n
        got = equations.ebn0(lone, 1000 * rate_kbps, ratios, 0, each_w, np.full(2, sent_w))
        return got - 10 ** (target_db / 10)

    def capacity(sent_w):
        return root(lambda n: short_in_full_cell(n, sent_w), 1, 1000)

    def street_w(length_km):
        # Walls are the same as a longer way.
        far_km = length_km * 10 ** (walls_db / 37.6)
        xy_km = [[far_km * k / users, 0] for k in range(1, int(users) + 1)]
        return umtslib.solve_snapshot(lone, xy_km, 0).power_w[0]

    def street_km(sent_w):  # the power is a + b · length ** 3.76
        near_w, far_w = street_w(1), street_w(2)
        return (1 + (sent_w - near_w) * (2**3.76 - 1) / (far_w - near_w)) ** (1 / 3.76)

    user_w = root(short_of_target, 0, own_w)
    assert user_w < own_w - common_w and capacity(max_w) > 3 and users >= 4
    assert street_w(road_km) < max_w and street_km(2 * max_w) > 1.2 * street_km(max_w)
    return {
        "1a": np.linalg.lstsq(np.transpose([code]), chips, rcond=None)[0][0],
        "1b": target_db + 10 * math.log10(rate_kbps / 3840),
        "2a": lone.omega[0],
        "2b": 1000 * user_w,
        "3a": capacity(1e9),
        "3b": capacity(max_w),
        "4a": street_w(road_km) - common_w,
        "4b": street_km(max_w),
    }


def solve_2(first, second, third, fourth):
    common_w, omega, alpha, users_1, ratio_1, users_2, ratio_2 = first
    run_length, deviation_w, rare_percent, within_percent = fourth
    each_user = omega * np.array([[alpha, ratio_1], [ratio_2, alpha]])

    def radius(users):
        return np.linalg.eigvals(np.array(users)[:, None] * each_user).max()

    def powers_w(users):
        matrix = np.eye(2) - np.array(users)[..., None] * each_user
        return np.linalg.solve(matrix, np.full((*matrix.shape[:-1], 1), common_w))[..., 0]

    # The student's own run. Equal snapshots are solved once.
    drawn = np.random.default_rng(int(run_length)).poisson([users_1, users_2], (100_000, 2))
    times = np.bincount(1000 * drawn[:, 0] + drawn[:, 1])
    seen = np.flatnonzero(times)
    sampled_w = powers_w(np.transpose(np.divmod(seen, 1000)) + 1e-9)  # never exactly on the pole
    over = (sampled_w > third) | (sampled_w < 0).any(axis=1, keepdims=True)
    share = times[seen] / 100_000
    outages, either, both = share @ over, share @ over.any(axis=1), share @ over.all(axis=1)

    mean_w = powers_w([users_1, users_2])
    assert (common_w < mean_w).all() and (mean_w < third).all() and max(third) < 40
    assert (outages > 0.005).all() and either < 0.4 and both > 2 * outages.prod()
    p = rare_percent / 100

    def relative_reach(n):
        return stats.norm.isf(0.05) * stats.binom.std(round(n), p) / (round(n) * p)

    return {
        "1a": mean_w[0],
        "1b": mean_w[1],
        "2a": radius([users_1, users_2]),
        "2b": root(lambda n: radius([n, users_2]) - 1, users_1, 500),
        "3a": 100 * outages[0],
        "3b": 100 * either,
        "4a": 1000 * stats.t.isf(0.05, run_length - 1) * deviation_w / run_length**0.5,
        "4b": 10**6 * (relative_reach(10**6) / (within_percent / 100)) ** 2,
    }


def solve_3(first, second, third, fourth):
    voice, omega_voice, data, omega_data, far_percent, far, near = first
    common_w, alpha = second
    mean_w, std_w, big_common_w, max_w, promise_percent = fourth

    def ratio_sums(users):  # every value of the sum of their ratios, and its chance
        at_border = np.arange(users + 1)
        chance = stats.binom.pmf(at_border, users, far_percent / 100)
        return at_border * far + (users - at_border) * near, chance

    (of_voice, p_voice), (of_data, p_data) = ratio_sums(voice), ratio_sums(data)
    V = np.add.outer(omega_voice * of_voice, omega_data * of_data).ravel()
    p = np.outer(p_voice, p_data).ravel()
    eta = voice * omega_voice + data * omega_data
    q = 1 / (1 - alpha * eta)
    first_w = second_w2 = 0
    for _ in range(100):  # the moments of q (S_C + V S), with an independent S
        second_w2 = q**2 * p @ (common_w**2 + 2 * common_w * V * first_w + V**2 * second_w2)
        first_w = q * p @ (common_w + V * first_w)
    direct_std_w = math.sqrt(second_w2 - first_w**2)

    exact_w = common_w * q * (1 + q * V[:, None]) / (1 - q**2 * np.outer(V, V))
    assert exact_w.min() > common_w
    assert math.sqrt(p @ exact_w**2 @ p - (p @ exact_w @ p) ** 2) > direct_std_w

    counts = np.arange(60)
    loads = np.add.outer(omega_voice * counts, omega_data * counts)
    chance = np.outer(stats.poisson.pmf(counts, voice), stats.poisson.pmf(counts, data))
    kept = alpha * loads < 0.95
    assert chance[~kept].sum() < 1e-6
    loads, chance = loads[kept], chance[kept]

    def answer_w(load, neighbour_w):
        return (common_w + load * (p @ V) / eta * neighbour_w) / (1 - alpha * load)

    busy = third[0] * omega_voice + third[1] * omega_data
    direct_w = root(lambda w: chance @ answer_w(loads, w) - w, 0, 100)
    beside_busy_w = root(lambda w: chance @ answer_w(loads, answer_w(busy, w)) - w, 0, 100)

    variation = std_w / (mean_w - big_common_w)
    shape = root(lambda s: math.expm1(s**2) - variation**2, 0.01, 2)
    scale = (mean_w - big_common_w) / stats.lognorm.mean(shape)
    assert stats.lognorm.std(shape, scale=scale) == pytest.approx(std_w)
    outage_percent = 100 * stats.lognorm.sf(max_w, shape, big_common_w, scale)
    assert promise_percent < outage_percent < 6
    return {
        "1a": p @ V,
        "1b": math.sqrt(p @ (V - p @ V) ** 2),
        "2a": first_w,
        "2b": 1000 * direct_std_w,
        "3a": 1000 * (direct_w - first_w),
        "3b": 1000 * (beside_busy_w - direct_w),
        "4a": outage_percent,
        "4b": stats.lognorm.isf(promise_percent / 100, shape, big_common_w, scale),
    }


def solve_4(first, second, third, fourth):
    rate_kbps, target_db, link_w, antenna_db, figure_db, walls_db, margin_db, shadowing_db = first
    alpha, other_to_own, noise_term_w, tight_w = second
    reserved, factor, subscribers, calls_an_hour, holding_s, promise_percent = third
    fast_erlangs, voice_erlangs = fourth
    fast_share = fast_erlangs / (fast_erlangs + voice_erlangs)
    services = [
        umtslib.Service("data", rate_kbps, target_db, fast_share, spreading_factor=int(factor)),
        umtslib.Service("voice", 12.2, 5.5, 1 - fast_share),
    ]
    lone = umtslib.hexagonal(0, divisions=1, services=services, alpha=0)

    at_1_km_w = umtslib.solve_snapshot(lone, [[1, 0]], 0).user_power_w[0]
    lines_db = figure_db + walls_db + margin_db + 1.28155 * shadowing_db - antenna_db
    spare = link_w / at_1_km_w / 10 ** (lines_db / 10)

    def short_of_target(sent_w):  # by Eq. 1, with gains of 1 and i
        disturbance_w = noise_term_w + other_to_own * sent_w + alpha * (sent_w - tight_w)
        return 3840 / rate_kbps * tight_w / disturbance_w - 10 ** (target_db / 10)

    def blocked_percent(people):  # by Erlang's recursion over the channels
        erlangs, blocked = people * calls_an_hour * holding_s / 3600, 1
        for channel in range(1, int((256 - reserved) * factor / 256) + 1):
            blocked = erlangs * blocked / (channel + erlangs * blocked)
        return 100 * blocked

    # Not by the recursion of Kaufman and Roberts, but over all pairs of counts that fit
    fast, voice = np.indices((32, 128))
    free = 256 - reserved - fast * 256 / factor - voice * 2
    chance = stats.poisson.pmf(fast, fast_erlangs) * stats.poisson.pmf(voice, voice_erlangs)
    chance *= 100 / chance[free >= 0].sum() * (free >= 0)
    of_voice, of_fast = chance[free < 2].sum(), chance[free < 256 / factor].sum()

    answers = {
        "1a": 128.1 + 10 * math.log10(spare),
        "1b": spare ** (1 / 3.76),
        "2": root(short_of_target, 4, 20),
        "3a": subscribers * calls_an_hour / 60 * holding_s / 60,
        "3b": blocked_percent(subscribers),
        "3c": root(lambda people: blocked_percent(people) - promise_percent, 50, subscribers),
        "4a": of_voice,
        "4b": of_fast,
    }
    assert 0.3 < answers["1b"] < 3 and answers["3b"] < 25 and 0.1 < of_voice < of_fast / 3 < 10
    return answers


def solve_5(first, second, third, fourth):
    *taps, rate_kbps, link_w, own_w = first
    depth_db, speed_kmh, carrier_mhz = second
    paths, omega, alpha, sent_w, outside_w, headroom_db = third
    phones, uplink_kbps, target_db, other_to_own, phone_dbm, noise_dbm, walls_db = fourth

    # By Parseval's theorem, α is the relative variance of the channel's power spectrum.
    spectrum = np.abs(np.fft.fft(taps, 8)) ** 2
    echo_alpha = spectrum.var() / spectrum.mean() ** 2
    lone = umtslib.hexagonal(0, divisions=1, alpha=echo_alpha)
    ebn0 = equations.ebn0(lone, 1000 * rate_kbps, np.ones(1), 0, link_w, np.array([own_w]))

    fade = stats.chi2(2 * paths, scale=1 / (2 * paths))  # each path has two normal parts
    fades = np.geomspace(1e-6, 30, 2000)
    link_at_fade_w = omega * (alpha * sent_w + outside_w / fades)
    mean_w = integrate.simpson(link_at_fade_w * fade.pdf(fades), x=fades)

    def short_of_target(arriving):  # each phone's power at the NodeB, as a multiple of the noise
        total = 1 + (1 + other_to_own) * phones * arriving
        return 3840 / uplink_kbps * arriving / (total - arriving) - 10 ** (target_db / 10)

    arriving = root(short_of_target, 1e-9, 1e3)
    gain = arriving * 10 ** ((noise_dbm + walls_db - phone_dbm) / 10)
    assert 0.02 < echo_alpha < 1 and mean_w < sent_w / 2 and phones >= 5
    return {
        "1a": echo_alpha,
        "1b": 10 * math.log10(ebn0),
        "2a": 100 * stats.rayleigh.cdf(10 ** (-depth_db / 20), scale=0.5**0.5),
        "2b": (299.792458 / carrier_mhz) / (speed_kmh / 3.6) / (0.01 / 15),
        "3a": 1000 * mean_w,
        "3b": 100 * fade.cdf(10 ** (-headroom_db / 10)),
        "4a": 10 * math.log10(1 + (1 + other_to_own) * phones * arriving),
        "4b": root(lambda km: math.log(equations.gain(km) / gain), 0.3, 10),
    }


SOLVE = {"1": solve_1, "2": solve_2, "3": solve_3, "4": solve_4, "5": solve_5}


@each_sheet
def test_every_draw_is_sensible_and_work_from_the_text_alone_meets_the_key(sheet):
    for student in STUDENTS:
        answers = SOLVE[sheet](*numbers(work(sheet, student)[0]))
        key = marks(sheet, student)
        assert list(answers) == list(key)
        for question, (value, tolerance) in key.items():
            is_sampled = sheet == "2" and question[0] == "3"
            allowed = tolerance if is_sampled else tolerance / 4
            assert abs(answers[question] - value) <= allowed, (student, question)


@each_sheet
def test_every_answer_differs_and_a_copied_one_seldom_counts(sheet):
    keys = np.array([list(marks(sheet, student).values()) for student in STUDENTS])
    values, tolerances = keys[..., 0], keys[..., 1]  # [student, question]
    counts = abs(values[:, None] - values) <= tolerances  # [copied from, copier, question]
    counts = counts[~np.eye(len(STUDENTS), dtype=bool)]
    # The numbers are drawn for each student alone, so two may meet by chance.
    assert min(len(set(column)) for column in values.T) >= 195
    assert counts.mean(axis=0).max() < 0.08
    assert counts.sum(axis=1).max() <= values.shape[1] / 2


@each_sheet
def test_the_numbers_follow_the_student_and_the_seed(sheet):
    again = work.__wrapped__(sheet, "007")
    assert again == work(sheet, "007")
    assert again[1] != work(sheet, "007", SEED + 1)[1]


@each_sheet
def test_a_students_sheet_has_the_questions_and_no_more(sheet):
    handout, key = work(sheet, "007")
    nbformat.validate(handout)
    text = notebooks.text(handout)
    headings = [cell.source[:5] for cell in handout.cells if cell.source.startswith("## ")]
    assert headings == ["## 1.", "## 2.", "## 3.", "## 4.", "## 5.", "## Yo"]
    for question, answer, unit, _ in key[:-1]:
        assert answer not in text and f"| {question} | | {unit} |" in text
    for trace in str(SEED), "Solution", "teacher", "draw(", "papermill", "tags", key[-1][1][:40]:
        assert trace not in text
    assert [cell.cell_type for cell in handout.cells[-3:]] == ["markdown"] * 3  # from question 5 on
    for cell in handout.cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            assert all(line.startswith(("#", "import", "from")) for line in cell.source.split("\n"))


@each_sheet
def test_a_committed_sheet_is_the_one_that_its_code_makes(sheet):
    """nbval compares the stored outputs with a kernel's, so this ties `work` to a kernel too."""
    stored = template(sheet)
    nbformat.validate(stored)
    assert notebooks.tidy(nbformat.from_dict(stored)) == stored
    example = parameters.defaults(sheets.find(sheet))
    assert work(sheet, **example) == (sheets.handout(stored, "example", ROOT), sheets.key(stored))


def test_the_book_leaves_the_sheets_out(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))  # the settings add to it
    settings = runpy.run_path(str(ROOT / "tools/book/conf.py"))
    patterns = settings["include_patterns"], settings["exclude_patterns"]
    pages = set(get_matching_files(ROOT, *patterns))
    assert "notebooks/01_one_cell.ipynb" in pages
    assert not [page for page in pages if "homework/" in page]
