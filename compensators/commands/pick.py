"""`shimwright pick`: the shims for one position's readings or measured links."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

from chains.calc import Chain
from chains.calc.tied_chains import chains_with
from chains.table.reading import read_chains
from compensators.calc import Assembly, Choice, Measuring, Seat, Selection, Shim
from compensators.calc.cover import check_cover
from compensators.calc.look_up import Entries, measured_links, named
from compensators.calc.parts import distinct_parts, family_numbers
from compensators.calc.sizing import SIZING_FAILED, ProductSizer
from compensators.commands.arguments import add_sizing_arguments, chain_named, parts_in
from compensators.report import choice as shown
from shimwright import terminal
from shimwright.core.faults import Faults, Refusal
from shimwright.core.json_form import Json

Value = TypeVar("Value")


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    add = parser.add_argument
    add(
        "--reading",
        type=_figure,
        action="append",
        metavar="[CHAIN=]X",
        help="the stack as measured, or with --fitted the gap; one for each tied chain",
    )
    add(
        "--link",
        action="append",
        metavar="NAME=VALUE",
        help="a measured link's value or its class's mark, in place of --reading",
    )
    add(
        "--fitted",
        type=_figure,
        action="append",
        metavar="[CHAIN=]K",
        help="the shim in place while measuring, in the shim's own unit",
    )
    add("--chain", metavar="NAME", help="needed if several chains take a shim")
    add_sizing_arguments(parser)


def run(options: Namespace) -> None:
    if not (options.reading or options.link):
        raise Refusal("Give --reading, or --link for each measured link.", code="nothing_entered")
    mappings = terminal.mappings_in(options, options.catalogue)
    table = read_chains(options.file, mappings[options.file])
    entries = Entries(
        _figures(options.reading, "reading"),
        named(options.link or (), field="link"),
        _figures(options.fitted, "fitted"),
    )
    parts = parts_in(options.catalogue, mappings[options.catalogue])
    asked = _chains_asked(table.chains, options.chain, entries)
    assemblies = [_assembly(chain, table.chains, parts, options) for chain in asked]
    if entries.is_one_reading and not assemblies[0].chain.is_tied:
        choice = Measuring(assemblies[0]).pick(entries.readings[""], entries.fitted.get(""))
        terminal.print_notes(table.notes, table.columns)
        seat = assemblies[0].seat
        return (
            terminal.print_json(shown.choice_json(seat, choice))
            if options.json
            else _print(seat, choice)
        )
    own = _shared_out(entries, assemblies)
    stacks = list(map(Entries.stacks, own, assemblies))
    doubts = filter(None, map(Entries.doubt, own, assemblies))
    terminal.print_notes([*table.notes, *doubts], table.columns)
    if options.json:
        return terminal.print_json(_merged(list(map(shown.answer_json, assemblies, stacks))))
    for assembly, its_stacks in zip(assemblies, stacks, strict=True):
        if assembly.chain.is_tied:
            _print_tied(assembly, assembly.choose(its_stacks))
        else:
            _print(assembly.seat, assembly.choice(its_stacks))
    return None


def _figure(text: str) -> str:
    """Checked now, so that argparse names the flag."""
    terminal.number(text.rpartition("=")[2])
    return text


def _figures(texts: Sequence[str] | None, field: str) -> dict[str, Decimal]:
    return {name: terminal.number(text) for name, text in named(texts or (), field=field).items()}


def _chains_asked(chains: Sequence[Chain], name: str | None, entries: Entries) -> list[Chain]:
    """One chain of each assembly that is named, by `--chain`, by a reading or by its links."""
    asked = [chain_named(chains, name)] if name or "" in entries.readings else []
    asked += [chain_named(chains, each, f"--reading {each}") for each in entries.readings if each]
    assemblies = [c for c in chains if c.compensator and chains_with(c)[0].name == c.name]
    for link in map(str.casefold, entries.links) if not name else ():
        having = [chain for chain in assemblies if link in _links_with(chain)]
        if len(having) == 1:
            asked += having
    firsts: dict[str, Chain] = {}
    for chain in asked or [chain_named(assemblies or chains, None)]:
        firsts.setdefault(chains_with(chain)[0].name, chain)
    return list(firsts.values())


def _links_with(chain: Chain) -> set[str]:
    return {link.name.casefold() for each in chains_with(chain) for link in each.measured_links}


def _assembly(
    chain: Chain, chains: Sequence[Chain], parts: Sequence[Shim], options: Namespace
) -> Assembly:
    """Chains of one family share sizes, so they are sized together, as `plan` does."""
    Seat.of(chain)
    sizer, faults, sizes = ProductSizer(parts, check_cover(options.cover)), Faults(), {}
    for other in chains:
        if other.compensator and _families(other) & _families(chain):
            with faults.at(other.place):
                sizes[other.name] = Assembly(other, sizer.sizes_for(other))
    faults.refuse(SIZING_FAILED)
    distinct_parts(sizer.shims)
    return sizes[chain.name]


def _families(chain: Chain) -> set[str]:
    return set(map(str.casefold, family_numbers(chain).values()))


def _shared_out(entries: Entries, assemblies: Sequence[Assembly]) -> list[Entries]:
    """Each assembly takes its own. The first gets what is nobody's, and so refuses it."""
    if len(assemblies) > 1 and "" in {*entries.readings, *entries.fitted}:
        raise Refusal("With several chains, name each: CHAIN=X.", code="name_each_chain")
    chains = [{chain.name.casefold() for chain in each.chains} for each in assemblies]
    links = [set(measured_links(each)) for each in assemblies]
    chains[0] |= {n.casefold() for n in (*entries.readings, *entries.fitted)}.difference(*chains)
    links[0] |= set(map(str.casefold, entries.links)).difference(*links)
    return [
        Entries(_only(entries.readings, own), _only(entries.links, its), _only(entries.fitted, own))
        for own, its in zip(chains, links, strict=True)
    ]


def _only(values: Mapping[str, Value], names: Collection[str]) -> dict[str, Value]:
    return {name: value for name, value in values.items() if name.casefold() in names}


def _merged(answers: Sequence[Json]) -> Json:
    if len(answers) == 1:
        return answers[0]
    fits = all(answer["fits"] for answer in answers)
    lists = {
        key: [item for answer in answers for item in answer[key] if fits]
        for key in ("shims", "gaps")
    }
    return {"fits": fits, **lists, "message": " ".join(answer["message"] for answer in answers)}


def _print(seat: Seat, choice: Choice) -> None:
    report = terminal.Printer()
    report.heading(shown.verdict(seat, choice))
    report.facts(shown.choice_facts(seat, choice))


def _print_tied(assembly: Assembly, selection: Selection) -> None:
    report = terminal.Printer()
    report.heading(shown.selection_verdict(assembly, selection))
    if selection.fits:
        report.grid(shown.selection_grid(assembly, selection))
    report.facts(shown.selection_facts(assembly, selection))
