"""A watch as JSON, and as the sections of its page."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from django.utils import timezone

from chains.report.analysis import measure
from chains.selectors import chain_in_force
from compensators.calc.parts import alike_counted, size_shown
from production.calc.process.capability import FEWEST
from production.calc.process.estimate import ProcessEstimate
from production.calc.process.mix import MixLine
from production.calc.process.regrouping import Move, Regrouping
from production.process.preview import Preview
from production.process.watch import Watch
from production.report import process
from production.report.basis import estimate_json
from production.report.columns import Columns, grid_of
from shimwright.core.grid import GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import date_text, localized, number_text
from shimwright.core.messages import tr, tr_plural
from shimwright.core.sizes import ZERO, approx, plain
from shimwright.core.text import listed, percent

_RARE = 0.0005  # a catalogue's sizes with a smaller share are left out of the mix until used


def summary_json(watch: Watch) -> Json:
    advice = watch.regrouping
    return jsonable(
        {
            "chain": watch.version.chain_id,
            "name": watch.version.name,
            "product": watch.version.revision.product.code,
            "link": watch.subject.link_name or None,
            "unit": watch.subject.unit,
            "offset": watch.offset,
            "is_charted": watch.chart is not None,
            "newest": watch.newest and watch.newest.isoformat(),
            "alarms": alarm_texts(watch),
            "regrouping": advice and _regrouping_json(advice),
        }
    )


def alarm_texts(watch: Watch) -> list[str]:
    active = filter(watch.chart.is_active, watch.chart.alarms) if watch.chart else ()
    return list(dict.fromkeys(map(process.alarm_text, active)))


def watch_json(watch: Watch) -> Json:
    def time_of(index: int) -> str:
        return watch.time_of(index).isoformat()

    distribution, found, final = watch.predicted, watch.estimate, watch.final_capability
    return summary_json(watch) | jsonable(
        {
            "count": len(watch.series),
            "implausible": watch.implausible,
            "predicted": distribution and {"mean": distribution.mean, "sigma": distribution.sigma},
            "estimate": found and {"readings": found.readings} | estimate_json(found),
            "control": watch.chart and process.control_json(watch.chart, time_of),
            "capability": watch.capability and process.capability_json(watch.capability),
            "capability_note": capability_note(watch),
            "final_gap": final and process.capability_json(final),
            "mix": [_mix_json(line) for line in watch.mix],
        }
    )


def _mix_json(line: MixLine) -> Json:
    return {
        "group": line.group,
        "part": line.pack and line.pack.part,
        "planned": line.planned,
        "count": line.count,
        "real": process.interval_json(line.real),
        "differs": line.differs,
    }


def _regrouping_json(advice: Regrouping) -> Json:
    moves = [
        {
            "name": move.name,
            "sizes": [shim.size for shim in move.grouping.shims],
            "added": move.added,
            "dropped": move.dropped,
            "no_fit_share": move.grouping.no_fit_share,
        }
        for move in advice.moves
    ]
    return {
        "cause": advice.cause or None,
        "message": advice_text(advice),
        "no_fit_share": advice.present.no_fit_share,
        "moves": moves,
    }


def advice_text(advice: Regrouping) -> str:
    present, count = advice.present, advice.count
    no_fit = present.no_fit_share or 0.0
    if advice.cause == "spare-size":
        fewer = len(advice.moves[0].grouping.shims)
        return tr(
            "By the last {count:,} readings, {fewer:size/sizes} would do the work of {sizes}.",
            count=count,
            fewer=fewer,
            sizes=len(present.shims),
        )
    if not advice.cause:
        return tr(
            "By the last {count:,} readings, {share:percent} of the units have no fit. That is no "
            "sure cause for new sizes.",
            count=count,
            share=no_fit,
        )
    if not advice.moves:
        return tr(
            "By the last {count:,} readings, {share:percent} of the units have no fit, and no size "
            "on offer would mend that.",
            count=count,
            share=no_fit,
        )
    best = min(move.grouping.no_fit_share or 0.0 for move in advice.moves)
    return tr(
        "By the last {count:,} readings, {share:percent} of the units have no fit. Other sizes "
        "would leave {best:percent}.",
        count=count,
        share=no_fit,
        best=best,
    )


def move_row(move: Move, advice: Regrouping) -> Json:
    unit, no_fit = move.grouping.shims[0].unit, move.grouping.no_fit_share or 0.0
    return {
        "name": tr(move.name),
        "sizes": " ".join(plain(shim.size) for shim in move.grouping.shims),
        "count": len(move.grouping.shims),
        "added": listed(size_shown(size, unit) for size in move.added),
        "dropped": listed(size_shown(size, unit) for size in move.dropped),
        "no_fit": no_fit,
        "saved": 1000 * ((advice.present.no_fit_share or 0.0) - no_fit),
    }


def prediction_section(watch: Watch) -> Section:
    values, distribution, unit = watch.recent.values, watch.predicted, watch.subject.unit
    facts = [
        (tr("Values"), number_text(values.size)),
        (tr("Mean"), measure(float(values.mean()), unit)),
    ]
    if values.size > 1:
        facts.append(("σ", measure(float(values.std(ddof=1)), unit)))
    if distribution:
        facts += [
            (tr("Predicted mean"), measure(distribution.mean, unit)),
            (tr("Predicted σ"), measure(distribution.sigma, unit)),
        ]
    notes = list(filter(None, [chain_in_force(watch.version).measured_note]))
    if watch.implausible:
        notes.append(tr("Left out as implausible: {count:value/values}.", count=watch.implausible))
    title = tr("Against the prediction") if distribution else tr("Distribution")
    return Section(title, facts, (), notes)


def estimate_section(watch: Watch, found: ProcessEstimate) -> Section:
    unit, is_own = watch.subject.unit, watch.process and watch.process.prior.is_own
    offset = tr("Offset from its usual mean") if is_own else tr("Offset from the prediction")
    facts = [
        (tr("Mean now"), f"{approx(found.mean, 4)} ± {approx(found.mean_error, 4)} {unit}"),
        (offset, localized(f"{found.offset:+z.2f} σ")),
        (tr("Scatter (σ)"), f"{approx(found.spread, 4)} ± {approx(found.spread_error, 4)} {unit}"),
        (tr("Drift"), localized(f"{found.drift:.2f} ± {found.drift_error:.2f} σ")),
    ]
    if not (watch.process and watch.process.has_classes):
        shape = tr("Normal", context="shape") if found.is_normal else tr("Not normal")
        facts.append((tr("Shape"), shape))
    notes = [
        tr(
            "Plans start from this estimate. It is made from {count:reading/readings}, and recent "
            "ones weigh more. Each ± is one standard error.",
            count=found.readings,
        ),
        tr(
            "Drift is how far the mean wanders over time, as a multiple of the stack's σ. The more "
            "drift, the more safety stock a plan needs."
        ),
    ]
    if watch.subject.chain.tied:
        notes.append(
            tr(
                "Its size depends on the tied chains' readings too. So these figures are of the "
                "stack with the other shims in at their ideal thickness, from the positions that "
                "have all readings."
            )
        )
    return Section(tr("The process now"), facts, (), notes)


def mix_section(lines: Sequence[MixLine]) -> Section:
    def parts(line: MixLine) -> str:
        return alike_counted(piece.number for piece in line.pack.pieces) if line.pack else ""

    def interval(line: MixLine) -> str:
        return process.interval_text(line.real, lambda end: percent(end, 1))

    def remark(line: MixLine) -> str:
        if not line.differs:
            return ""
        is_more = line.real.value > (line.planned or 0)
        return tr("More than planned") if is_more else tr("Fewer than planned")

    columns: Columns[MixLine] = {
        GridColumn(tr("Group")): lambda line: line.group or tr("No fit"),
        GridColumn(tr("Part")): parts,
        GridColumn(tr("Readings"), 0): lambda line: line.count,
        GridColumn(tr("Planned share"), 1, is_share=True): lambda line: line.planned,
        GridColumn(tr("Real share"), 1, is_share=True): lambda line: line.real.value,
        GridColumn(tr("95 % interval"), 1): interval,
        GridColumn(tr("Beyond chance"), is_key=True): remark,
    }
    shown = (k for k in lines if k.count or k.group is None or (k.planned or 0) > _RARE)
    grid = grid_of(shown, columns).without_empty_fields()
    real = tr("The real share is how often the readings called for each group.")
    if lines[0].planned is None:
        return Section(tr("Real mix"), (), [grid], [real])
    planned = tr(
        "The planned share is the prediction's, before plans have learnt from the readings."
    )
    return Section(tr("Real against planned mix"), (), [grid], [f"{real} {planned}"])


def capability_note(watch: Watch) -> str:
    """What the capability is judged by, or why it is blank."""
    subject, found = watch.subject, watch.capability
    if found is None:
        return tr(
            "Capability needs {least} values or more, and there are {count}.",
            least=FEWEST,
            count=len(watch.recent),
        )
    if watch.limits is None:
        if subject.link:
            return tr("The link is drawn without a tolerance, so there are no limits to judge by.")
        if any(link.classes for link in subject.chain.links):
            return tr("A stack of classes takes only a few values, so it has no capability.")
        if subject.chain.measured_links and subject.chain.formula:
            return tr("The stack is a formula of measured links. Judge those.")
        if subject.chain.compensator:
            return tr("A stack is judged by the range of its groups. Size the groups first.")
        return tr("The gap is drawn without limits, so there are none to judge by.")
    return " ".join(filter(None, [_covered_text(watch), process.why_no_index(found)]))


def _covered_text(watch: Watch) -> str:
    if not (watch.group_set and watch.limits):
        return ""
    assembly = watch.group_set.assembly
    text = tr("The stack is judged by the range of readings that its groups cover.")
    if assembly.chain.is_tied:
        text = tr("The stack is judged by the range that its shims can make up in this gap alone.")
    elif assembly.selector.grinding:
        text = tr("The stack is judged by the reading beyond which the blank is too thin.")
    elif any(one.high < other.low for one, other in pairwise(assembly.selector.bands)):
        text += " " + tr("Some readings inside that range have no fit either.")
    if watch.group_set.is_stale:
        text += " " + tr("The chain has changed since those groups were sized.")
    return text


def capability_section(watch: Watch) -> Section:
    title, note = tr("Capability"), capability_note(watch)
    if not (watch.capability and watch.limits):
        return Section(title, notes=[note])
    section = process.capability_section(watch.capability, watch.subject.unit, title)
    return replace(section, notes=[*filter(None, [_covered_text(watch)]), *section.notes])


def final_gap_section(watch: Watch) -> Section:
    title = tr("Capability of the final gap")
    if not watch.final_capability:
        few = tr_plural(
            "Stations have recorded {count} final gap, which is too few to judge.",
            "Stations have recorded {count} final gaps, which is too few to judge.",
            len(watch.final_gaps),
        )
        return Section(title, notes=[few])
    section = process.capability_section(watch.final_capability, watch.subject.unit, title)
    if any(row.is_ground for row in watch.subject.chain.compensators):
        return section
    note = tr(
        "Shimming spreads the gap evenly over one step between sizes. With the fewest sizes that "
        "will do, a Cp near 0.7 is usual, though no unit lies outside."
    )
    return replace(section, notes=[*section.notes, note])


def preview_section(preview: Preview, characteristic: str) -> Section:
    values, unit = preview.values, preview.subject.unit
    sizes = [value.size for value in values]
    first, last = (timezone.localdate(v.at) for v in (values[0], values[-1]))  # they are in order
    extremes = tr("{low} to {high}", low=approx(min(sizes), 6), high=approx(max(sizes), 6))
    days = date_text(first) if first == last else tr("{low} to {high}", low=first, high=last)
    facts = [
        (tr("Values"), number_text(len(values))),
        (tr("On record already"), number_text(preview.known)),
        (tr("Mean"), measure(sum(sizes, ZERO) / len(sizes), unit)),
        (tr("Range"), f"{extremes} {unit}"),
        (tr("Measured on"), days),
    ]
    title = tr(
        "{characteristic}, as {subject}", characteristic=characteristic, subject=preview.subject
    )
    return Section(title, facts, (), list(preview.notes))
