"""Stock for some processes at once: by runs where sizes stand in, and else by formula."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from chains.calc import Substitutes
from production.calc.demand.least_stock import Stock, check_service_level, least_stock, stock_of
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.runs import Runs, SharedBins, with_substitutes
from production.calc.demand.stock_search import LEAST_RISK, least_from_nothing, runs_for
from production.calc.demand.use import Demand
from production.calc.progress import Progress, part_of, quiet

Fits = Sequence[tuple[ProcessModel, int]]  # each process, with the positions to fill


def least_stock_for(fits: Fits, level: float, progress: Progress = quiet) -> Stock:
    """The fewest pieces with which no position waits. The processes share the risk equally."""
    shared, demands = _split(fits)
    if not shared:
        return least_stock(demands, level, progress)
    check_service_level(level)
    stocks, done = [], 0.0
    for bins in shared:
        progress(done)
        done += (share := len(bins.processes) / len(fits))
        stocks.append(_least(bins, fits, level**share))
    rest = level / math.prod(stock.service_level for stock in stocks)
    if demands:
        stocks.append(
            least_stock(demands, min(rest, level ** (1 - done)), part_of(progress, done, 1))
        )
    return _together(stocks)


def stock_with(fits: Fits, quantities: Mapping[str, int]) -> Stock:
    """These quantities, with the service level that they reach."""
    shared, demands = _split(fits)
    stocks = [_tried(runs_for(bins, [_own(bins, fits)], 0.02), quantities) for bins in shared]
    return replace(_together([stock_of(demands, quantities), *stocks]), quantities=quantities)


def _split(fits: Fits) -> tuple[list[SharedBins], list[Demand]]:
    """A process goes by its index."""
    used = {str(n): process for n, (process, count) in enumerate(fits) if count and process.shares}
    shared = with_substitutes(used)
    taken = {int(name) for bins in shared for name in bins.processes}
    return shared, [each.pooled_demand(c) for n, (each, c) in enumerate(fits) if n not in taken]


def _own(bins: SharedBins, fits: Fits) -> dict[str, int]:
    return {name: fits[int(name)][1] for name in bins.processes}


def _least(bins: SharedBins, fits: Fits, level: float) -> Stock:
    own = _own(bins, fits)
    runs = runs_for(bins, [own], 1 - level)
    stock = _tried(runs, bins.in_pieces(least_from_nothing(runs, 1 - level)))
    if 1 - level < LEAST_RISK:  # the runs can neither show nor refute it
        stock = replace(stock, service_level=level)
    if Substitutes.BALANCE not in bins.rules:
        # Until a bin is empty every position gets its first choice, so that plan holds too.
        demands = [bins.processes[name].pooled_demand(count) for name, count in own.items()]
        if (plain := least_stock(demands, level)).total <= stock.total:
            return replace(_tried(runs, plain.quantities), service_level=plain.service_level)
    return stock


def _tried(runs: Runs, quantities: Mapping[str, int]) -> Stock:
    bins, uses = runs.bins, {}
    played = runs.trial(0, bins.in_sets(quantities))
    for name, process in bins.processes.items():
        if process.substitution:
            pieces = bins.in_pieces(bins.use_of(played.taken, [name]))
            uses[int(name)] = process.substitution.use(pieces, bins.taken_by(name, played.taken))
    return Stock(quantities, max(0.0, 1 - sum(runs.risk(played.waits))), False, uses)


def _together(stocks: Sequence[Stock]) -> Stock:
    return Stock(
        {part: pieces for stock in stocks for part, pieces in stock.quantities.items()},
        math.prod(stock.service_level for stock in stocks),
        all(stock.is_exact for stock in stocks),
        {index: use for stock in stocks for index, use in stock.uses.items()},
    )
