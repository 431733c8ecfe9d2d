"""The options, the question and the messages of the subcommands that send jobs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import click

from .backends import resolve_backend
from .options import Command, all_of, print_json, say

if TYPE_CHECKING:
    from pathlib import Path

    from ..execution.cost import Cost
    from ..execution.log.run_log import JobUsage
    from ..execution.runner import Runner

max_seconds_option = click.option(
    "--max-seconds",
    type=click.IntRange(1, 10**8),
    default=60,
    help="The most hardware time to be billed, unless you answer yes to more.",
)
# The options that `SpendingFlags.take` takes, besides --max-seconds.
spending_options = all_of(
    click.option("--instance", metavar="NAME", help="The IBM instance that pays: a name or CRN."),
    click.option("--dry-run", is_flag=True, help="Say what would be sent, and stop."),
    click.option("--yes", "-y", is_flag=True, help="Do not ask. The limit in seconds still holds."),
    click.option("--resend", is_flag=True, help="Pay again for a job whose result is lost."),
    click.option(
        "--max-wait",
        type=click.FloatRange(0),
        metavar="SECONDS",
        help="Stop waiting after this long. The same command fetches the jobs later.",
    ),
)


def seconds_option(default: int) -> Callable[[Command], Command]:
    """The limit of a command that sends one job, and fills it."""
    return click.option(
        "--seconds",
        "--max-seconds",
        "max_seconds",
        type=click.IntRange(1),
        default=default,
        help="The most hardware time to be billed.",
    )


@dataclass(frozen=True)
class SpendingFlags:
    """What the user has allowed on the command line."""

    max_seconds: int
    instance: str | None
    dry_run: bool
    yes: bool
    resend: bool
    max_wait: float | None

    @classmethod
    def take(cls, arguments: dict[str, Any]) -> "SpendingFlags":
        """Take these options out of a command's arguments."""
        return cls(*map(arguments.pop, cls.__dataclass_fields__))

    @contextmanager
    def runner(
        self, backend_name: str, log: "Path | None", cost_as_json: bool = False, **options: Any
    ) -> Iterator["Runner"]:
        """A runner for the named backend. Afterwards it says what was billed, or how to go on.

        A dry run leaves the block at the first job that it would send.
        """
        from ..execution.runner import Runner
        from ..execution.spending import Agreement, Declined, DryRunEnded
        from ..execution.tariff import most_seconds

        device = resolve_backend(backend_name, self.instance)
        if device.is_hardware and log is None and not self.dry_run:
            raise click.UsageError("Pass --log run.jsonl, so that no job that you pay for is lost.")
        confirm = _ask if device.is_hardware and not self.yes else None
        agreement = Agreement(self.max_seconds, confirm, self.resend, self.max_wait, self.dry_run)
        with Runner(device.backend, log, agreement, progress=True, **options) as runner:
            before = dict(runner.log.usages)
            try:
                yield runner
            except DryRunEnded as ended:
                if cost_as_json:
                    print_json({"cost": asdict(ended.args[0])})
                say("Dry run: nothing was sent.")
            except Declined as declined:
                needed = most_seconds(declined.cost)
                flags = "--yes" + f" --max-seconds {needed}" * (needed > self.max_seconds)
                message = f"Nothing was sent. Answer y, or pass {flags}, to send them."
                raise click.ClickException(message) from None
            except KeyboardInterrupt:
                if log and not self.dry_run:
                    running = "Jobs that were sent keep running. " if runner.hardware else ""
                    say(f"{running}Run the same command again to go on.")
                raise
            finally:
                usages = runner.log.usages
                _tell_bills([usage for job, usage in usages.items() if usage != before.get(job)])


def _ask(_: "Cost") -> bool:
    try:
        return click.confirm("Send them?", err=True)
    except click.Abort as abort:
        say("")
        if isinstance(abort.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        return False  # a script has nobody to answer


def _tell_bills(usages: list["JobUsage"]) -> None:
    from ..execution.cost import duration

    if seconds := sum(usage.seconds or 0 for usage in usages):
        say(f"Billed: {duration(seconds)} of hardware time.")
    if units := sum(usage.units or 0 for usage in usages):
        say(f"Billed: {units:g} resource units.")
    if pending := sum(usage.pending for usage in usages):
        say(f"Bills that IBM has yet to settle: {pending}. The same command logs them later.")
