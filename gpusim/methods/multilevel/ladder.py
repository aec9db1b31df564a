"""Runs a model's levels, round by round, until the allocation asks for no more."""

from __future__ import annotations

from contextlib import closing

from gpusim.engines.base import Engine
from gpusim.estimates.multilevel import Mean, mean_of_stage, weighted_sum
from gpusim.estimates.sample import Sample
from gpusim.kernels.designs.levels import MOST_LEVELS, LevelStreams
from gpusim.methods import METHODS
from gpusim.methods.multilevel.allocation import Goal, Review
from gpusim.methods.multilevel.progress import OverallProgress
from gpusim.problems.levels import Stage
from gpusim.problems.plans import run_plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.progress import Setting


class Ladder:
    """A stage is one pass over more replications of one level, and so also one stage of a checkpoint."""

    def __init__(self, problem: Problem, settings: Settings, engine: Engine) -> None:
        self.problem, self.settings, self.engine = problem, settings, engine
        self.stages: list[list[Sample]] = []
        self.levels: list[Mean] = []

    def climb(self, goal: Goal) -> Review:
        counts = goal.first_counts()
        with closing(OverallProgress(self.settings.placement.progress)) as progress:
            while True:
                for level, count in enumerate(counts):
                    done = sum(each.n for each in self.levels)
                    self._extend(level, count, progress.of_stage(done, sum(counts)))
                review = Review(self.levels, goal)
                progress.estimate = review.total.value, review.total.error
                if (counts := review.next_counts()) == review.counts:
                    progress.finish(review.total.n)
                    return review

    def stage(self, problem: Problem, level: int) -> Stage:
        """The next replications of a level."""
        stages = self.stages[level]
        # Both members of an antithetic pair read one stream.
        streams = LevelStreams(self.settings.streams, level, sum(stage.groups for stage in stages))
        return Stage(problem, level, sum(stage.n for stage in stages), streams)

    def _extend(self, level: int, count: int, progress: Setting) -> None:
        if level == len(self.stages):
            self.stages.append([])
        elif count == self.levels[level].n:
            return
        stages, problem = self.stages[level], self.stage(self.problem, level)
        self._require_room(count)
        placement = self.settings.placement._replace(progress=progress)
        settings = self.settings._replace(
            budget=count - problem.first, placement=placement, streams=problem.task.streams
        )
        settings = settings._replace(notes=self.engine.notes_on(count * MOST_LEVELS))
        plan = METHODS[settings.method](problem, settings)
        stages.append(run_plan(problem, plan._replace(layout=(level, problem.first, count)), settings))
        if (shapes := stages[-1].outputs.shapes) != self.stages[0][0].outputs.shapes:
            raise ValueError(
                f"the model must return one shape at every level, not {self.stages[0][0].outputs.shapes[0]} "
                f"at level 0 and {shapes[0]} at level {level}"
            )
        means = [*self.levels[level : level + 1], mean_of_stage(stages[-1])]
        self.levels[level : level + 1] = [weighted_sum(means, [mean.n / count for mean in means])]

    def _require_room(self, count: int) -> None:
        try:
            self.engine.streams(self.settings.key, count * MOST_LEVELS)
        except ValueError as error:
            need = f"a level needs {count:,} replications, which span {MOST_LEVELS} times as many items"
            raise ValueError(f"{need}, but {error}") from None
