import base64
import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from orbitomo import Light, MomentumMap, MomentumMaps, Orbital, Sample
from orbitomo.grids import paper
from orbitomo.prepare.polarisation import divide_by_polarisation
from orbitomo.report.domains import domains
from orbitomo.report.page import render_page
from orbitomo.result import Candidate, Diagnostics, Search
from report.made_up import HOSTILE, pentacene, tiny, with_level, with_text

NAN = float("nan")


def text_of(result):
    body = render_page(result).decode().split("<body>")[1].split('<script id="drawings"')[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def drawings_of(result):
    return json.loads(re.search(b'application/json">(.*?)</script>', render_page(result))[1])


def unpacked(field):
    words = np.frombuffer(base64.b64decode(field["packed"]), "<i2")
    values = np.where(words == -32768, np.nan, words / 32767 * field["peak"])
    return values.reshape([len(axis) for axis in field["axes"]])


def with_maps(*maps):
    return replace(tiny(), maps=MomentumMaps(maps), model=MomentumMaps(maps))


def test_the_verdict_and_its_reasons_come_first_and_the_citation_last():
    text = text_of(tiny())
    order = [
        "Reliable",
        *tiny().reasons,
        "The orbital",
        "Slices",
        "13.1 eV 20 × 20",
        "16.5 eV 20 × 20",
    ]
    order += ["recovered signs", "The search", "support 15, 6.4, 5.4 Å estimated", "seed 0 given"]
    order += [*tiny().maps.history, "Repeat this run", "arXiv:2402.10929"]
    places = [text.index(part) for part in order]
    assert places == sorted(places)


def test_the_heading_names_the_sample_or_else_takes_the_name_given():
    settings = {**tiny().settings, "molecule": "C:\\molecules\\pentacene.xyz"}
    bare = replace(tiny(), orbital=replace(tiny().orbital, title=""))
    assert "pentacene · C₂₂H₁₄ Reliable" in text_of(replace(bare, settings=settings))
    nameless = replace(bare, orbital=replace(bare.orbital, atoms=()))
    assert b'"kicker">film 3<' in render_page(nameless, "film 3")


def test_a_misfit_is_shown_beyond_its_noise_and_a_margin_by_what_it_means():
    def shown(verdict, misfit, noise, margin):
        found = replace(tiny().diagnostics, misfit=misfit, noise_misfit=noise, margin=margin)
        return text_of(replace(tiny(), verdict=verdict, diagnostics=found))

    good, poor = shown("reliable", 0.056, 0.055, 0.012), shown("poor_fit", 0.047, 0.003, 0.204)
    assert "beyond noise 1.1%" in good
    assert "Rival orbital none" in good
    assert "beyond noise 4.7%" in poor
    assert "Rival orbital not judged" in poor


def test_domains_are_shown_with_their_angles_and_shares():
    sample = Sample((0, 20, -38), mirror_domains=True)
    text = text_of(replace(tiny(), sample=sample, domain_shares=(0.7, 0.3)))
    assert "Domain 1 70% Long axis at 38.0° Tilted by 20.0°" in text
    assert "Domain 2 30% Long axis at −38.0° Tilted by 20.0°" in text
    assert "Domain" not in text_of(tiny())


def test_the_long_axis_is_that_of_the_atoms_whichever_way_their_file_has_them():
    along_y = [atom._replace(x=-atom.y, y=atom.x) for atom in tiny().orbital.atoms]
    (domain,) = domains(Sample((0, 0, 60)), [1.0], along_y)
    assert (domain.azimuth, domain.tilt) == pytest.approx((30, 0), abs=0.01)


def test_maps_that_were_divided_by_their_light_are_drawn_as_they_were_measured():
    divided = divide_by_polarisation(tiny().maps, Light("p", 20, 30))
    drawn, raw = (
        unpacked(drawings_of(with_maps(*maps))["maps"][0]["measured"])
        for maps in (divided, tiny().maps)
    )
    kept = np.isfinite(drawn)
    assert kept.sum() > 20
    np.testing.assert_allclose(drawn[kept], raw[kept], atol=1e-3)


def test_the_command_repeats_the_run_or_else_a_python_call_does():
    assert "orbitomo demo -o 'a b'" in text_of(replace(tiny(), command="orbitomo demo -o 'a b'"))
    call = 'maps, method="fit", symmetry=("even", "odd", "odd"), starts=100, seed=0, )'
    assert call in text_of(tiny())


@pytest.mark.parametrize(("verdict", "count"), [("reliable", 1), ("ambiguous", 2), ("poor_fit", 1)])
def test_only_an_ambiguous_result_shows_its_runner_up(verdict, count):
    assert len(drawings_of(replace(tiny(), verdict=verdict))["orbitals"]) == count


def test_the_runner_up_takes_the_sign_of_the_winner():
    winner = tiny().search.candidates[0]
    negative = Candidate(replace(winner.orbital, values=-winner.orbital.values), 1.0)
    search = replace(tiny().search, candidates=(winner, negative))
    first, second = drawings_of(replace(tiny(), verdict="ambiguous", search=search))["orbitals"]
    assert first["packed"] == second["packed"]


def test_one_photon_energy_is_marked_as_in_plane_only():
    flat = replace(tiny(), diagnostics=replace(tiny().diagnostics, in_plane_only=True))
    assert text_of(flat).index("In-plane only") < text_of(flat).index(tiny().reasons[0])
    assert "In-plane only" not in text_of(tiny())


def test_text_is_escaped_and_a_name_that_is_not_utf8_is_marked():
    page = render_page(with_text(tiny(), HOSTILE + "\udcff\0")).decode()
    assert "window.ran=1</script>" not in page
    assert html.unescape(page).count(HOSTILE + "\ufffd\ufffd") == 8


def test_binning_keeps_places_signs_and_unmeasured_sectors():
    kx, ky = np.linspace(-2, 2, 2048), np.linspace(-1, 3, 1000)
    intensity = kx[:, None] + 0.25 * ky
    intensity[(kx[:, None] > 0) & (ky > 1)] = np.nan
    field = drawings_of(with_maps(MomentumMap(intensity, kx, ky, 60)))["maps"][0]["measured"]
    x, y = np.meshgrid(*field["axes"], indexing="ij")
    drawn = unpacked(field)
    assert np.isnan(drawn[(x > 0.03) & (y > 1.03)]).all()
    clear = (x < -0.03) | (y < 0.97)
    np.testing.assert_allclose(drawn[clear], (x + 0.25 * y)[clear] / 2.24, atol=0.02)


def test_the_model_is_averaged_over_the_measured_pixels_alone():
    k = np.linspace(-1, 1, 400)
    full = MomentumMap(np.random.default_rng(0).random((400, 400)), k, k, 20)
    holed = replace(full, intensity=np.where(full.intensity > 0.5, full.intensity, np.nan))
    pair = drawings_of(replace(with_maps(holed), model=MomentumMaps([full])))["maps"][0]
    assert pair["measured"] == pair["model"]


def test_the_drawn_orbital_keeps_its_values_and_its_place():
    axes = [paper.centred_axis(size) + shift for size, shift in ((30, 2), (24, -1), (20, 0))]

    def lobes(axes):
        x, y, z = np.meshgrid(*axes, indexing="ij")
        return z * np.exp(-((x - 3) ** 2) / 4 - (y + 1) ** 2 / 2 - z**2 / 2)

    result = replace(tiny(), orbital=Orbital(lobes(axes), *axes), uncertainty=None)
    field = drawings_of(result)["orbitals"][0]
    assert np.diff(field["axes"][0]).max() < 0.21
    np.testing.assert_allclose(unpacked(field), lobes(field["axes"]), atol=2e-3)


@pytest.mark.parametrize("count", [9, 56, 400])
def test_the_page_stays_under_8_mb_for_a_flake_with_many_fine_maps(count):
    rng = np.random.default_rng(0)
    axes = [paper.centred_axis(size, 0.27) for size in (140, 140, 28)]
    flake = Orbital(rng.normal(size=(140, 140, 28)), *axes, pentacene().orbital.atoms * 15)
    k = np.linspace(-3, 3, 470)
    result = replace(
        with_maps(*[MomentumMap(rng.normal(size=(470, 470)), k, k, 80)] * count),
        orbital=flake,
        uncertainty=np.abs(flake.values),
        verdict="ambiguous",
        search=Search(rng.random(10**5), (rng.random(10**4),) * 20, (Candidate(flake, 1),) * 4),
    )
    assert len(render_page(result)) < 8e6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pixel", [NAN, 0.0, -1.0, 1e-300, 1e300])
def test_a_result_with_nothing_in_it_still_makes_a_page(pixel):
    k = np.array([-0.1, 0.1])
    result = replace(
        with_maps(MomentumMap(np.full((2, 2), pixel), k, k, 5)),
        orbital=Orbital(np.zeros((2, 2, 2)), k, k, k),
        uncertainty=np.full((2, 2, 2), NAN),
        verdict="ambiguous",
        diagnostics=Diagnostics(NAN, NAN, NAN, np.inf, NAN, "prior", True, ()),
        search=Search(np.array([NAN, np.inf]), (np.array([]), np.array([NAN, 0])), ()),
    )
    assert not re.search(r"\b(nan|inf)\b", text_of(result))


def test_the_theory_stands_beside_the_result_and_its_source_stays_text():
    result = with_level(tiny())
    diagnostics = replace(result.diagnostics, departure_limit=0.09)
    page = render_page(replace(result, diagnostics=diagnostics, level_source=HOSTILE)).decode()
    assert "Against the theory's HOMO: E = 0.030" in page
    assert "The difference is not significant" in page
    assert all(f'alt="{name}, as a' in page for name in ("Reconstructed", "Theory", "Difference"))
    assert HOSTILE not in page
    assert HOSTILE in html.unescape(page)
