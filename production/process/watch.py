"""What the measured values of a stack or of a link say. Each part is worked out when asked for."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np
from django.utils import timezone

from chains.calc import Distribution
from chains.models import ChainVersion
from chains.selectors import chain_in_force
from compensators.in_force import grouping_in_force
from compensators.models import GroupSet
from compensators.selectors import group_set_of, shims_of
from production.calc.demand.process_model import ProcessModel
from production.calc.process.capability import FEWEST, Capability, capability
from production.calc.process.control import ControlChart, chart_if_any
from production.calc.process.estimate import MOST_READINGS, ProcessEstimate
from production.calc.process.mix import MixLine, mix_of
from production.calc.process.regrouping import Regrouping, can_regroup, regrouping
from production.calc.process.series import Series
from production.plant.models import Plant
from production.process import selectors
from production.process.subject import Subject
from shimwright.core.faults import Refusal
from shimwright.core.sizes import Limits

_LATELY = 50
WINDOW = 500  # the newest values, which the mix, the histogram and capability rest on


class Watch:
    def __init__(
        self,
        version: ChainVersion,
        subject: Subject,
        group_set: GroupSet | None,
        series: Series,
        subgroups: Sequence[str] = (),
        last: int = WINDOW,
    ) -> None:
        self.version, self.subject, self.group_set, self.last = version, subject, group_set, last
        kept = np.ones(len(series), dtype=bool)
        if len(series) and (bounds := subject.plausible):
            within = (float(bounds.min) <= series.values) & (series.values <= float(bounds.max))
            if within.mean() >= 0.9:  # if more lie out there, it is the drawing that is wrong
                kept = within
        self.series = series[kept]
        self.subgroups = list(compress(subgroups, kept))
        self.implausible = int((~kept).sum())  # slips that someone confirmed

    @classmethod
    def of(cls, version: ChainVersion, subject: Subject, last: int = WINDOW) -> Self:
        is_shimmed_stack = subject.chain.compensator and not subject.link
        group_set = group_set_of(version) if is_shimmed_stack else None
        return cls(version, subject, group_set, *selectors.measured_of(version, subject), last)

    @property
    def recent(self) -> Series:
        return self.series[-self.last :]

    def time_of(self, index: int) -> dt.datetime:
        return timezone.localtime(dt.datetime.fromtimestamp(self.series.times[index], dt.UTC))

    @property
    def newest(self) -> dt.datetime | None:
        return self.time_of(-1) if len(self.series) else None

    @cached_property
    def predicted(self) -> Distribution | None:
        """What the gauge should sense, by the drawing and the distributions that are in use."""
        links = self.subject.chain.links
        if self.group_set and any(link.classes for link in links) and not self.subject.chain.tied:
            with suppress(Refusal):  # classes' middles scatter otherwise than the parts' sizes
                return grouping_in_force(self.group_set).reading_distribution
        subject = Subject.of(chain_in_force(self.version), self.subject.link_name)
        if subject.gauge and subject.distribution:
            return subject.gauge.senses(subject.distribution)
        return subject.distribution

    @cached_property
    def chart(self) -> ControlChart | None:
        return chart_if_any(self.series.values)

    @property
    def offset(self) -> float | None:
        """Of the mean from the drawing's, in its σ. Few values, so that a fresh shift shows."""
        drawn = self.subject.distribution if len(self.series) else None
        if not (drawn and drawn.sigma):
            return None
        return (float(self.series.values[-_LATELY:].mean()) - drawn.mean) / drawn.sigma

    @cached_property
    def limits(self) -> Limits | None:
        """To judge capability by: the drawing's, or for a stack the range that its groups cover."""
        if self.group_set is None:
            return self.subject.limits
        try:
            assembly = self.group_set.assembly
        except Refusal:  # the sizes of a draft no longer suit its chain
            return None
        if not assembly.chain.has_bands:
            return assembly.served if assembly.chain.is_tied else None
        selector = assembly.selector
        shown = [ends for band in selector.bands if (ends := band.readings(selector.seat.gauge))]
        if shown and selector.grinding:  # a blank can only be too thin
            if selector.seat.compensator.ratio > 0:
                return Limits(shown[0].min, Decimal("inf"))
            return Limits(Decimal("-inf"), shown[0].max)
        return Limits(shown[0].min, shown[-1].max) if shown else None

    @cached_property
    def capability(self) -> Capability | None:
        if len(self.recent) < FEWEST:
            return None
        return capability(self.recent.values, self.limits, self.subgroups[-self.last :])

    @cached_property
    def process(self) -> ProcessModel | None:
        """As the plans see it."""
        if not (self.group_set and len(self.series)):
            return None
        try:
            history = selectors.planning_series_of([self.group_set], MOST_READINGS)[self.group_set]
            planned = grouping_in_force(self.group_set)
            return ProcessModel.of(planned, Plant.get().drift, history.values)
        except Refusal:  # the sizes of a draft no longer suit its chain
            return None

    @property
    def estimate(self) -> ProcessEstimate | None:
        return self.process.estimate if self.process else None

    @cached_property
    def mix(self) -> list[MixLine]:
        if not (self.group_set and len(self.recent)):
            return []
        planned = grouping_in_force(self.group_set)
        readings = self.recent.values[:, None]
        if planned.chain.tied:
            readings = selectors.tied_readings(self.version, self.last).values
        return mix_of(planned, self.group_set.assembly, readings)

    @cached_property
    def regrouping(self) -> Regrouping | None:
        own = self.group_set
        if not (own and len(self.series) and can_regroup(self.subject.chain)):
            return None
        grouping = grouping_in_force(own)
        return regrouping(grouping, self.series.values, own.asked_cover, shims_of([own.family]))

    @cached_property
    def final_gaps(self) -> Series:
        gaps = selectors.final_gaps_of(self.version) if self.group_set else Series.of([])
        return gaps[-self.last :]

    @cached_property
    def final_capability(self) -> Capability | None:
        if not self.group_set or len(self.final_gaps) < FEWEST:
            return None
        return capability(self.final_gaps.values, self.group_set.assembly.seat.required)
