"""``python -m benchmarks.training STUDY``."""

from importlib import import_module

import click


def _count(name, default, help):
    return click.option(name, type=click.IntRange(1), default=default, help=help, show_default=True)


def _draws(default):
    return _count("--draws", default, "Draws of the device's hidden faults.")


def _run(study, *arguments, **options):
    import_module(f"{__package__}.{study}").run(*arguments, **options)


@click.group()
def main():
    """What training gains."""


@main.command()
@_count("--circuits", 1000, "The paper has 6020.")
@_count("--seeds", 10, "Splits and fits.")
@_draws(2)
@click.option("--all-losses", is_flag=True, help="For our score too, not only the paper's.")
def table(**options):
    """The paper's Table II beside ours, on a simulated Guadalupe."""
    _run("paper_table", **options)


@main.command()
@_count("--training-circuits", 50, "Each runs on every layout.")
@_count("--test-circuits", 100, "Each runs on every layout.")
@_draws(2)
def conditions(**options):
    """The same gains under other miscalibration, after drift, and without decoupling."""
    _run("conditions", **options)


@main.command()
@_draws(3)
@click.option(
    "--circuits", "sizes", type=click.IntRange(1), multiple=True, default=(3, 10, 45, 200)
)
def curve(draws, sizes):
    """The gain against hardware minutes on a simulated Heron."""
    _run("learning_curve", "fake_fez", sizes, draws)


@main.command()
@_count("--chips", 24, "Each has a snapshot and a draw of the hidden faults.")
@click.option("--way", "ways", multiple=True, help="One way to spend it.  [default: all]")
def minute(ways, chips):
    """The gain from the default collection, and from other ways to spend its minute."""
    _run("minute", ways, chips)


@main.command()
@_draws(8)
def small(draws):
    """The gain from 720 circuits sent to a simulated 16-qubit device."""
    _run("learning_curve", "fake_guadalupe", (45,), draws)


@main.command()
@_count("--splits", 20, "Of each of Google's sets.")
def real(splits):
    """Held-out figures on published hardware measurements."""
    _run("real", splits)


@main.command()
@_count("--circuits", 6000, "With about 22 layouts each.")
def size(circuits):
    """Time and memory on a run log of the paper's size."""
    _run("size", circuits)


if __name__ == "__main__":
    main()
