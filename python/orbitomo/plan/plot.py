"""The picture of a plan."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orbitomo.plan.estimates import Plan
from orbitomo.report.style import NEGATIVE, POSITIVE


def plan_axes(figure: Figure, plan: Plan) -> tuple[Axes, Axes]:
    """Size `figure` for the plan, and give it the two axes."""
    rows = max(len(plan.recommended) + len(plan.proposed), 8 * bool(plan.additions))
    figure.set_size_inches(8.4, 1.4 + 0.3 * rows)
    energies, errors = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    return energies, errors


def plot_plan(plan: Plan, axes: tuple[Axes, Axes] | None) -> tuple[Axes, Axes]:
    """One row for each set: its energies, and its E with that of each simulated experiment."""
    if axes is None:
        from matplotlib import pyplot

        axes = plan_axes(pyplot.figure(layout="constrained"), plan)
    energies, errors = axes
    if plan.additions:
        _plot_additions(plan, energies, errors)
        return axes
    rows = [(f"Best {count}", one, NEGATIVE) for count, one in plan.recommended.items()]
    rows += [(f"Proposal {index + 1}", one, POSITIVE) for index, one in enumerate(plan.proposed)]
    for row, (_, one, colour) in enumerate(rows):
        energies.plot(one.photon_energies, [row] * len(one.photon_energies), "o", color=colour)
        errors.barh(row, one.error, height=0.6, color=colour)
        errors.plot(one.errors, [row] * len(one.errors), "|", color="black")
    for ax in axes:
        ax.set_yticks(range(len(rows)), [name for name, _, _ in rows])
        ax.set(ylim=(len(rows) - 0.5, -0.5), axisbelow=True)
    energies.grid(axis="y")
    energies.set(xlabel="Photon energy (eV)")
    errors.set(xlabel="Expected error $E$ (ticks: each simulation)")
    return axes


def _plot_additions(plan: Plan, energies: Axes, counts: Axes) -> None:
    """E after one further map, for each light; and after the best few."""
    in_order = sorted(plan.additions, key=lambda one: one.kinetic_energies)
    for light in dict.fromkeys(one.lights[0] for one in plan.additions):
        own = [one for one in in_order if one.lights[0] == light]
        places = [one.photon_energies or one.kinetic_energies for one in own]
        energies.plot(places, [one.error for one in own], "o-", ms=3, label=light and str(light))
    energies.axhline(plan.present_error, color="black", linestyle="--", lw=1, label="As it is")
    kind = "Photon" if in_order[0].photon_energies else "Kinetic"
    energies.set(xlabel=f"{kind} energy of one further map (eV)", ylabel="Expected error $E$")
    energies.set_ylim(0, 1.1 * plan.present_error)
    energies.legend(frameon=False, fontsize="small")
    errors = {0: plan.present_error} | {n: one.error for n, one in plan.recommended.items()}
    counts.bar(list(errors), list(errors.values()), color=NEGATIVE)
    counts.set(xlabel="Further maps, at their best", xticks=list(errors))
