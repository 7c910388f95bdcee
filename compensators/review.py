"""What an upload or a release would do, worked out before its transaction opens."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from chains import calc
from chains.models import Product, Revision, fingerprint_of
from chains.selectors import chain_in_force, in_force_for
from chains.services import Drawing
from compensators import carry_over
from compensators.calc import DEFAULT_COVER, Grouping, groups_for
from compensators.calc.parts import distinct_parts, sizes_shown
from compensators.calc.sizing import SIZING_FAILED, ProductSizer
from compensators.models import GroupSet
from compensators.report.doubts import MOST_UNFIT, grouping_doubts
from compensators.selectors import sets_by_chain, shims_for
from compensators.services.groups import Sizing, check_releasable
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.text import quoted
from shimwright.jobs.registry import Report


@dataclass
class Review:
    sizings: dict[str, Sizing] = field(default_factory=dict)  # by the chain's fingerprint
    doubts: list[str] = field(default_factory=list)  # about releasing it
    notes: list[str] = field(default_factory=list)

    def keep_sizes(self, group_set: GroupSet | None, chain: calc.Chain) -> Grouping | None:
        """The chain's groups, if the set's sizes carry over to it."""
        if group_set is None or (grouping := carry_over.kept_groups(group_set, chain)) is None:
            return None
        self.sizings[fingerprint_of(chain)] = Sizing(group_set.cover, grouping.shims, is_typed=True)
        sizes = sizes_shown(grouping.shims)
        self.notes.append(
            tr(
                "{chain:quoted} keeps the sizes chosen for it: {sizes}.",
                chain=chain.name,
                sizes=sizes,
            )
        )
        return grouping

    def judge(
        self, chain: calc.Chain, grouping: Grouping | None, previous: GroupSet | None
    ) -> None:
        """`previous` are the groups that the chain had under another drawing."""
        doubts = grouping_doubts(grouping) if grouping else _doubts_without_groups(chain)
        self.doubts += [f"{quoted(chain.name)}: {doubt}" for doubt in doubts]
        if previous:
            self.doubts += carry_over.lost_sizes(
                previous, chain, grouping.shims if grouping else ()
            )


def review_draft(draft: Revision, report: Report) -> Review:
    """Refuses a draft that cannot be released."""
    review, faults = Review(), Faults()
    chains = sets_by_chain(draft).values()
    for done, each in enumerate(chains):
        report(done / len(chains), tr_noop("Checking the chains"))
        chain = chain_in_force(each.version)
        is_redrawn = each.earlier and each.earlier.inputs_hash != each.version.fingerprint
        with faults.at(""):
            grouping = None if each.current else review.keep_sizes(each.earlier, chain)
            if each.is_shimmed and not grouping:
                grouping = groups_for(chain, check_releasable(each.version, each.current).shims)
            review.judge(chain, grouping, each.earlier if is_redrawn else None)
    faults.refuse(Message("Some chains are not ready.", code="chains_not_ready"))
    review.doubts += carry_over.left_behind(draft.product, [each.version.drawn for each in chains])
    return review


def review_table(
    product: Product | None,
    code: str,
    chains: Sequence[calc.Chain],
    drawings: Sequence[Drawing],
    report: Report,
) -> tuple[Review, Refusal | None]:
    """Also why the groups cannot be sized, if so. There are none then."""
    ids = {chain.name.casefold(): chain.pk for chain in product.chains.all()} if product else {}
    candidates = carry_over.sets_to_keep(product) if product else {}
    review, faults = Review(), Faults()
    sizer = ProductSizer(shims_for(chains, code), prefix=code)
    for done, (drawn, drawing) in enumerate(zip(chains, drawings, strict=True)):
        report(done / len(chains), tr_noop("Sizing the groups"))
        chain_id = ids.get(drawn.name.casefold())
        chain = in_force_for(chain_id, drawn)
        sets = candidates.get(chain_id or 0, [])
        kept = next((each for each in sets if each.inputs_hash == drawing.fingerprint), None)
        moved = None if kept else next(filter(carry_over.were_moved, sets), None)
        with faults.at(chain.place):
            grouping = groups_for(chain, kept.shims) if kept else review.keep_sizes(moved, chain)
            if grouping:
                sizer.shims += grouping.shims
            elif chain.compensator:
                grouping = groups_for(chain, sizer.sizes_for(chain))
                review.sizings[drawing.fingerprint] = Sizing(str(DEFAULT_COVER), grouping.shims)
            review.judge(chain, grouping, moved)
    review.doubts += carry_over.left_behind(product, chains) if product else []
    try:
        faults.refuse(SIZING_FAILED)
        distinct_parts(sizer.shims)
    except Refusal as problem:
        return Review(doubts=review.doubts), problem
    return review, None


def _doubts_without_groups(chain: calc.Chain) -> list[str]:
    if chain.unknown:
        return [tr("The unknown {link:quoted} is not solved.", link=chain.unknown.name)]
    if not chain.links:
        return [tr("It has no links.")]
    try:
        rejects = (calc.analyse(chain).reject_ppm or 0.0) / 1e6 if chain.requirement else 0.0
    except Refusal as refusal:
        return [refusal.message]
    if rejects <= MOST_UNFIT:
        return []
    return [
        tr(
            "Only {share:percent} of the units would fit within the gap's limits.",
            share=1 - rejects,
        )
    ]
