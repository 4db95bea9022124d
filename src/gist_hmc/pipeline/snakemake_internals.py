"""Every use of Snakemake's inner parts. pyproject.toml caps its version at the last one tested.

Snakemake decides what reruns by dates, and by notes in .snakemake/ that are not copied with the
results. `plan_by_records` puts the jobs' own records in the place of both.
"""

import argparse
import contextlib
import io
import shlex
import sys
import traceback
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import psutil
import snakemake.cli  # This must come first, as Snakemake's modules import in a circle.
import snakemake.workflow
from snakemake.api import WorkflowApi
from snakemake.dag import DAG
from snakemake.exceptions import InputFunctionException, MissingInputException, WorkflowError
from snakemake.jobs import Reason
from snakemake.logging import logger

from gist_hmc.pipeline.fingerprints import note_code
from gist_hmc.pipeline.records import LOGS
from gist_hmc.pipeline.staleness import PlannedJob, Staleness, announce, refusing
from gist_hmc.support.errors import GistError

_DEFAULT_RATE = (100, 1)  # jobs, and the seconds in which they may start


def parsed_arguments(arguments: list[str]) -> argparse.Namespace | None:
    """As Snakemake reads them: profiles come from flags, the environment and the folder."""
    with contextlib.redirect_stderr(io.StringIO()), contextlib.suppress(Exception, SystemExit):
        return snakemake.cli.parse_args(arguments)[1]
    return None  # Snakemake will say what is wrong


def is_main_process(workflow: Any) -> bool:
    """A cluster's nodes read the rules too, to run one job or group."""
    return workflow.is_main_process


def is_dry_run(workflow: Any) -> bool:
    return workflow.output_settings.dryrun


def started_in(workflow: Any) -> Path:
    """Where Snakemake was before it obeyed --directory. Only its call to read the rules knows."""
    for frame, _ in traceback.walk_stack(None):
        if isinstance(caller := frame.f_locals.get("self"), WorkflowApi):
            return getattr(caller._workdir_handler, "olddir", None) or Path(workflow.workdir_init)
    return Path(workflow.workdir_init)


def settings_files(workflow: Any) -> list[Path]:
    return list(map(Path, workflow.configfiles))


def settings_arguments(workflow: Any) -> list[str]:
    """Those of `--config`, as they were typed."""
    return list(workflow.config_settings.config_args or [])


def set_default_target(workflow: Any, rule: str) -> None:
    """Snakemake forgets the default target of an included file."""
    workflow.default_target = rule


def files_of_run(workflow: Any) -> tuple[list[Path], bool] | None:
    """The outputs and logs of all jobs, and whether every job is done. None if no run began."""
    if workflow.scheduler is None:
        return None
    files = [Path(path) for job in workflow.dag.jobs for path in (*job.output, *job.log)]
    return files, not any(True for _ in workflow.dag.needrun_jobs())


def drop_default_rate_limit(workflow: Any) -> None:
    """Under a limit, each job that ends starts a timer that wakes the scheduler every second for
    the rest of the run. In a survey they soon take a core. No run of ours nears the default limit.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None


def allow_any_path_to_python() -> None:
    """Snakemake hands Python's path to the shell without quotes."""
    sys.executable = shlex.quote(sys.executable)


def quieten_benchmarks() -> None:
    """On macOS, Snakemake cannot measure a job's memory, and warns of that after every job.

    Nothing is lost, as a job measures its own memory for its record.
    """
    if not hasattr(psutil.Process, "io_counters"):
        logger.addFilter(lambda record: not str(record.msg).startswith("Benchmark: unable"))


_NEVER: Any = property(lambda self: False, lambda self, value: None)


class _ReasonByRecord(Reason):
    """Why a job runs: its record no longer holds, it was forced, or a job before it runs."""

    code_changed = params_changed = input_changed = software_stack_changed = _NEVER
    no_metadata = outdated_metadata = _NEVER
    updated_input: Any = property(lambda self: set())

    def clear(self) -> None:
        super().clear()
        self.causes: list[str] = []

    def __bool__(self) -> bool:
        return super().__bool__() or (bool(self.causes) and not self.finished)

    def __str__(self) -> str:
        return "; ".join(filter(None, [*self.causes, super().__str__()]))

    def get_names(self) -> Iterator[str]:
        yield from ["no record, or one that no longer holds"] if self.causes else []
        yield from super().get_names()


@contextlib.contextmanager
def _planning(rule: Any, inputs: Iterable[str] = ()) -> Iterator[None]:
    """End the run at an error, in one line.

    If the outputs of the rule exist, Snakemake would pass over the error and take them as made.
    """
    with refusing():
        try:
            yield
        except InputFunctionException as error:
            if isinstance(cause := error.__context__, GistError):
                raise cause from None
            raise GistError(f"a function of the rule {rule} failed: {cause!r}") from None
        except (MissingInputException, WorkflowError) as error:
            for path in map(Path, inputs):
                if path.is_absolute() and not path.exists():
                    raise GistError(f"{path}: is missing") from None
            said = " ".join(str(error).split())
            raise GistError(f"the rule {rule} cannot be planned: {said}") from None


class _PlanByRecords(DAG):
    staleness: Staleness
    # The jobs of these rules keep records. Each rule is given with its script.
    scripts: dict[Any, Path]

    def _causes(self, job: Any, remade: set[str]) -> list[str]:
        files = [list(map(str, paths)) for paths in (job.input, job.output)]
        script, params = self.scripts[job.rule], dict(job.params.items())
        return self.staleness.causes(PlannedJob(job.log[0], script, params, *files), remade)

    def _to_run(self) -> list[Any]:
        """The jobs with records that this process is about to run, or to list in a dry run."""
        is_run = self.workflow.is_main_process and self.workflow.executor_plugin
        return [job for job in self.needrun_jobs() if is_run and job.rule in self.scripts]

    async def init(self, *arguments: Any, **options: Any) -> None:
        await super().init(*arguments, **options)
        announce([(job.rule.name, self.reason(job).causes) for job in self._to_run()])

    async def new_job(self, rule: Any, *arguments: Any, **options: Any) -> Any:
        if rule not in self.scripts:
            return await super().new_job(rule, *arguments, **options)
        with _planning(rule):
            job = await super().new_job(rule, *arguments, **options)
            _ = job.params  # their functions are called at the first use
            return job

    async def update(self, jobs: list[Any], file: Any = None, **options: Any) -> Any:
        """Choose among the jobs that could make a file. Snakemake reports it if it is absent."""
        if jobs[0].rule not in self.scripts or not (file and Path(file).exists()):
            return await super().update(jobs, file, **options)
        with _planning(jobs[0].rule, jobs[0].input):
            return await super().update(jobs, file, **options)

    async def update_needrun(self, *arguments: Any, **options: Any) -> None:
        remade = set[str]()
        for level in self.toposorted() if self.workflow.is_main_process else []:
            for job in level:
                if job.rule in self.scripts and not self.finished(job):
                    self._reason[job] = reason = _ReasonByRecord()
                    reason.causes = self._causes(job, remade)
                    if reason.causes or not remade.isdisjoint(job.input):
                        remade.update(job.products())
        await super().update_needrun(*arguments, **options)
        if self._to_run() and not self.workflow.dryrun:  # a checkpoint may bring jobs later on
            with refusing():
                note_code(self.scripts.values())

    async def check_output_mtime(self, job: Any, *arguments: Any) -> None:
        """Snakemake would stop at an input that is dated in the future."""
        if job.rule not in self.scripts:
            await super().check_output_mtime(job, *arguments)

    def _may_skip_jobs(self) -> bool:
        asked = self.workflow.dag_settings
        is_forced = asked.forceall or asked.forcetargets or asked.forcerun
        return self.workflow.is_main_process and not (self.workflow.dryrun or is_forced)

    def _is_needless(self, job: Any) -> bool:
        if job.is_group() or job.rule not in self.scripts:
            return False
        reason = self.reason(job)
        try:
            return not (reason.forced or reason.missing_output or self._causes(job, set()))
        except WorkflowError:
            return False  # one of the user's files has gone, which the job will report

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> bool:
        """A job that waited for this one is skipped if its inputs came out as they were."""
        waiting = set(self.ready_jobs)
        has_news = await super().finish(job, *arguments, **options)
        for following in self.ready_jobs - waiting if self._may_skip_jobs() else ():
            if self._is_needless(following):
                logger.info(f"Skipping jobid {following.jobid}, as its inputs have not changed.")
                self.register_running({following})
                self.workflow.scheduler.finished_jobs += 1
                self.workflow.scheduler.progress()
                await self.finish(following, *arguments, **options)
        return has_news


def plan_by_records(workflow: Any, settings: dict[str, Any]) -> None:
    """This covers every rule so far that runs a script, and has its log in results/logs/."""
    _PlanByRecords.staleness = Staleness(settings)
    _PlanByRecords.scripts = {
        rule: Path(str(rule.basedir.join(rule.script))).resolve()
        for rule in workflow.rules
        if rule.script and rule.log and Path(rule.log[0]).is_relative_to(LOGS)
    }
    snakemake.workflow.DAG = _PlanByRecords
