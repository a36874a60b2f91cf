"""The code tree, against Erlang's formula and against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import stats

import umtslib as u
from umtslib import Service, code_blocking, hexagonal


def cell(offered, factors, **fields):
    total = sum(offered)
    services = [
        Service("s", 1, 0, a / total, 0.5, spreading_factor=factor)
        for a, factor in zip(offered, factors, strict=True)
    ]
    return hexagonal(0, users_per_nodeb=total, services=services, divisions=1, **fields)


def erlang_b(offered, codes):
    blocking = 1.0
    for n in range(1, codes + 1):
        blocking = offered * blocking / (n + offered * blocking)
    return blocking


@pytest.mark.parametrize(("offered", "codes"), [(2, 5), (110, 124), (5000, 248)])
def test_one_service_is_erlang_b(offered, codes):
    expected = erlang_b(offered, codes)
    result = code_blocking(cell([offered], [256]), reserved=256 - codes)
    assert result.blocking[0, 0] == pytest.approx(expected)
    assert result.used_share[0] == pytest.approx(offered * (1 - expected) / codes)


@pytest.mark.parametrize(
    ("offered", "reserved", "codes"), [(2, 255, 2), (480, 8, 496), (9000, 0, 512)]
)
def test_a_unit_holds_two_codes_of_factor_512(offered, reserved, codes):
    expected = erlang_b(offered, codes)
    result = code_blocking(cell([offered], [512]), reserved=reserved)
    assert result.blocking[0, 0] == pytest.approx(expected)
    assert result.used_share[0] == pytest.approx(offered * (1 - expected) / codes)


@pytest.mark.parametrize(
    ("offered", "factors", "reserved"),
    [([150, 40, 2], [512, 128, 8], 8), ([3, 2, 1], [512, 256, 64], 249), ([1, 1], [512, 1], 0)],
)
def test_a_mix_with_factor_512_against_every_state(offered, factors, reserved):
    units, pool = 256 / np.array(factors), 256 - reserved
    states = np.indices((pool // units + 1).astype(int)).reshape(len(units), -1).T
    used = states @ units
    p = stats.poisson.pmf(states, offered).prod(axis=1) * (used <= pool)
    p /= p.sum()
    result = code_blocking(cell(offered, factors), reserved=reserved)
    assert result.blocking[0] == pytest.approx([p[used + each > pool].sum() for each in units])
    assert result.used_share[0] == pytest.approx(p @ used / pool)


def test_an_unused_service_of_factor_512_changes_nothing():
    usual = code_blocking(cell([30, 20], [128, 32]), reserved=9)
    result = code_blocking(cell([30, 20, 0], [128, 32, 512]), reserved=9)
    assert result.blocking[:, :2] == pytest.approx(usual.blocking)
    assert result.used_share == pytest.approx(usual.used_share)


def test_the_factor_512_is_saved_and_read(tmp_path):
    scenario = cell([400, 20], [512, 128])
    u.write_scenario(scenario, tmp_path / "a.toml")
    read = u.read_scenario(tmp_path / "a.toml")
    assert read == scenario and read.services[0].code_factor == 512


def test_a_worked_example():
    blocking = code_blocking(cell([2, 1], [256, 128]), reserved=251).blocking
    assert blocking[0] == pytest.approx([0.1721854, 0.3818984], abs=1e-7)


def test_three_services_against_every_state():
    offered, units = [30, 12, 2], np.array([2, 8, 32])
    states = np.array(list(itertools.product(range(125), range(32), range(8))))
    used = states @ units
    p = stats.poisson.pmf(states, offered).prod(axis=1) * (used <= 248)
    expected = [p[used + each > 248].sum() / p.sum() for each in units]
    assert code_blocking(cell(offered, 256 // units)).blocking[0] == pytest.approx(expected)


def test_links_in_handover_hold_codes():
    s = hexagonal(1, users_per_nodeb=30, divisions=3, soft_handover=u.SoftHandover())
    alike = hexagonal(0, users_per_nodeb=s.cells.links[0], divisions=1)
    assert s.cells.links[0] > 34
    assert code_blocking(s).blocking[0] == pytest.approx(code_blocking(alike).blocking[0])


def test_the_usual_spreading_factors():
    rates = [4.75, 12.2, 12.3, 64, 128, 144, 384, 385]
    factors = [Service("s", rate, 3, 1).code_factor for rate in rates]
    assert factors == [128, 128, 32, 32, 16, 16, 8, 4]


def test_the_ends_and_bad_input():
    assert code_blocking(cell([1], [1])).blocking[0, 0] == 1  # the root is never free
    assert code_blocking(hexagonal(0, users_per_nodeb=0)).used_share[0] == 0
    with pytest.raises(u.InputError, match="reserved"):
        code_blocking(hexagonal(0), reserved=256)
    for factor in 48, 1024:
        with pytest.raises(u.InputError, match="power of 2, up to 512"):
            Service("s", 64, 4, 1, spreading_factor=factor)
