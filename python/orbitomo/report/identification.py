"""What an identification is saved as. Its page is one file that needs no network."""

from os import PathLike
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.identification import Deconvolution, Identification
from orbitomo.io.outputs import FIGURE_SUFFIXES, write_file
from orbitomo.report.dichroism import dichroism_pictures
from orbitomo.report.domains import domains
from orbitomo.report.facts import map_names, model_facts
from orbitomo.report.pictures import maps_in_a_row
from orbitomo.report.side_view import side_views
from orbitomo.report.tables import write_csv
from orbitomo.report.templates import fill
from orbitomo.report.views import as_measured, beside_model, evenly_chosen

_MOST_MAPS = 7


def save(found: Identification, path: str | PathLike[str]) -> None:
    """See `Identification.save`."""
    suffix = Path(path).suffix.casefold()
    if suffix in FIGURE_SUFFIXES:
        found.figure(path)
    elif isinstance(found, Deconvolution):
        # This loads plotly.
        from orbitomo.report.deconvolution import save_deconvolution

        save_deconvolution(found, Path(path))
    elif suffix == ".csv":
        rows = zip(found.names, found.scores, found.weights, found.uncertainties, strict=True)
        write_csv(path, [("candidate", "score", "share", "uncertainty"), *rows])
    elif suffix == ".h5":
        raise InputError(f"{path}: only spectra are stored so. End it in .html, .pdf or .csv.")
    else:
        write_file(path, render_page(found))


def render_page(found: Identification) -> bytes:
    indices = evenly_chosen(range(len(found.maps)), _MOST_MAPS)
    page = fill(
        "identification.html",
        found=found,
        map_names=map_names(found.maps),
        domains=domains(found.sample, found.domain_shares),
        model_facts=list(model_facts(found)),
        sides=side_views(found.atoms, found.sample),
        dichroism=dichroism_pictures(found.maps, found.models[found.best]),
        pictures=[(found.maps[n], _beside_models(found, n)) for n in indices],
    )
    return page.encode()


def _beside_models(found: Identification, index: int) -> str:
    """One measured map, and each model of it on the same pixels and in the same colours."""
    own = found.maps[index]
    models = [(name, beside_model(own, model[index])[1]) for name, model in found.models.items()]
    return maps_in_a_row([(f"Data, {own.kinetic_energy:.4g} eV", as_measured(own)), *models])
