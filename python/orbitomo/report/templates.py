"""Filling the HTML templates in `assets/`. Every value is escaped."""

from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from orbitomo.report import style


def fill(template: str, **values: Any) -> str:
    """The template of that name, filled with `values`."""
    return templates_of().get_template(template).render(values)


@cache
def templates_of(*packages: str) -> Environment:
    """Those in the `assets/` of these packages, and the report's."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(one, "assets") for one in (*packages, __package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["style"] = style
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _printable(value: Any) -> Any:
    is_text = isinstance(value, str) and not hasattr(value, "__html__")
    return style.printable(value) if is_text else value
