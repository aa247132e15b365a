"""Filling the HTML templates in `assets/`. Every value is escaped."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from orbitomo.report import style


def fill(template: str, **values: Any) -> str:
    """The template of that name, filled with `values`."""
    environment = Environment(
        loader=PackageLoader("orbitomo.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(style=style, **values)


def _printable(value: Any) -> Any:
    is_text = isinstance(value, str) and not hasattr(value, "__html__")
    return style.printable(value) if is_text else value
