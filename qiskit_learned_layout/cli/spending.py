"""The options, the question and the messages of the subcommands that send jobs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from .backends import resolve_backend
from .options import say

if TYPE_CHECKING:
    from pathlib import Path

    from ..execution.cost import Cost
    from ..execution.runner import Runner

DECLINED = "Nothing was sent. Answer y, or pass --yes, to send them."
_OPTIONS = (
    click.option("--instance", metavar="NAME", help="The IBM instance that pays: a name or CRN."),
    click.option("--dry-run", is_flag=True, help="Say what would be sent, and stop."),
    click.option("--yes", "-y", is_flag=True, help="Spend hardware time without asking."),
    click.option("--resend", is_flag=True, help="Pay again for a job that cannot be found."),
    click.option(
        "--max-wait",
        type=click.FloatRange(0),
        metavar="SECONDS",
        help="Stop waiting after this long. The same command fetches the jobs later.",
    ),
)


def spending_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `Spending.take` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True)
class Spending:
    """What the user has allowed."""

    instance: str | None
    dry_run: bool
    yes: bool
    resend: bool
    max_wait: float | None

    @classmethod
    def take(cls, arguments: dict[str, Any]) -> "Spending":
        """Take these options out of a command's arguments."""
        return cls(*map(arguments.pop, cls.__dataclass_fields__))

    @contextmanager
    def runner(self, backend_name: str, log: "Path | None", **options: Any) -> Iterator["Runner"]:
        """A runner for the named backend. Afterwards it says what was billed, or how to go on."""
        from ..execution.cost import duration
        from ..execution.runner import Runner

        device = resolve_backend(backend_name, self.instance)
        if device.is_hardware and log is None and not self.dry_run:
            raise click.UsageError("Pass --log run.jsonl, so that no job that you pay for is lost.")
        options |= {"resend": self.resend, "max_wait": self.max_wait, "dry_run": self.dry_run}
        with Runner(device.backend, log, progress=True, **options) as runner:
            before = runner.log.billed
            try:
                yield runner
            except KeyboardInterrupt:
                if log and not self.dry_run:
                    running = "Jobs that were sent keep running. " if runner.hardware else ""
                    say(f"{running}Run the same command again to go on.")
                raise
            finally:
                if billed := runner.log.billed - before:
                    say(f"Billed: {duration(billed)} of hardware time.")

    def agrees(self, cost: "Cost", hardware: bool) -> bool:
        """Say what is about to be sent, and return whether to send it. Hardware needs a yes."""
        from ..execution.cost import announcement

        say(announcement(cost, hardware))
        if self.dry_run:
            say("Dry run: nothing was sent.")
            return False
        try:
            return self.yes or not hardware or click.confirm("Send them?", err=True)
        except click.Abort as abort:
            say("")
            if isinstance(abort.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            return False  # a script has nobody to answer
