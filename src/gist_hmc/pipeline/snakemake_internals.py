"""Keeping Snakemake's scheduler idle while it waits."""

from typing import Any

_DEFAULT_RATE = (100, 1)  # jobs, and the seconds in which they may start


def drop_default_rate_limit(workflow: Any) -> None:
    """Under a limit, each job that ends starts a timer that wakes the scheduler every second for
    the rest of the run. In a survey they soon take a core. No run of ours nears the default limit.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None
