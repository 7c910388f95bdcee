"""What each column of the chain table means. Its name and its words are English everywhere."""

from shimwright.core.messages import tr_noop

MEANINGS = {
    "chain": tr_noop("The chain's name. Blank: the one above, or the sheet's name."),
    "name": tr_noop("The row's name."),
    "role": tr_noop(
        "link, gap, compensator (the shim) or unknown (a link to solve for). Blank: link."
    ),
    "direction": tr_noop(
        "+ if a larger size opens the gap, - if it closes it, or a transfer ratio such as 0.5."
    ),
    "nominal": tr_noop("The size on the drawing."),
    "upper": tr_noop("The upper deviation, with its sign. With lower, in place of the tolerance."),
    "lower": tr_noop("The lower deviation, with its sign."),
    "tolerance": tr_noop(
        "±0.1, +0.2/-0.1, H7 or 2768-m. On the gap, with a nominal of 0, its limits."
    ),
    "min": tr_noop("The lower limit. With max, in place of the nominal and its deviations."),
    "max": tr_noop("The upper limit. A gap may leave one of the two blank."),
    "unit": tr_noop("The unit of the row's sizes. Blank: mm."),
    "distribution": tr_noop("How the link scatters. Blank: normal."),
    "mean": tr_noop("The process's mean, as a size and not as a deviation."),
    "sigma": tr_noop("The process's standard deviation, where it is known."),
    "cp": tr_noop("The process's capability, in place of sigma."),
    "kind": tr_noop("axial, outer or inner: where a tolerance lies that is only a width."),
    "correlation": tr_noop("With other links of the chain, as in Cover: 0.8; Ring: -0.3"),
    "shared": tr_noop("yes, or a mark of your own, for one part that stands in several chains."),
    "measured": tr_noop("yes if this link is measured on each unit, in place of the whole stack."),
    "classes": tr_noop(
        "The marks stamped on the part, with their sizes: 1: 74.026..74.032; 2: 74.032..74.038"
    ),
    "expansion": tr_noop("Thermal expansion per kelvin. Steel has 11.5e-6."),
    "temperature": tr_noop("In °C, for each operating state: running: 80 ±5; cold start: -20"),
    "zone": tr_noop("Rows at one temperature share its scatter, unless their zones differ."),
    "fixed": tr_noop("yes for a bought part, whose tolerance an allocation leaves alone."),
    "adjusting": tr_noop(
        "yes for the link that takes up the difference in an allocation. Blank: the largest."
    ),
    "cost": tr_noop("b in the cost a + b/T^k of making the link to a tolerance T."),
    "cost exponent": tr_noop("k in the cost a + b/T^k. Blank: 1."),
    "base cost": tr_noop("a in the cost a + b/T^k. Blank: 0."),
    "min tolerance": tr_noop("The least tolerance that an allocation may give the link."),
    "max tolerance": tr_noop("The greatest tolerance that an allocation may give the link."),
    "formula": tr_noop("On the gap: a formula of the links, in place of their sum."),
    "cancelling error": tr_noop("On the gap: by how much the links' errors are known to cancel."),
    "supports": tr_noop("On the gap of a radial chain: the number of supports, or their angles."),
    "grade": tr_noop("On the gap of a radial chain: the ISO grade of its links, such as IT6."),
    "aim": tr_noop("On the gap: the size to aim for. Blank: midway between its limits."),
    "resolution": tr_noop("On the gap: the last digit of the gauge."),
    "uncertainty": tr_noop("On the gap: the most that a reading can be off."),
    "positions": tr_noop("On the gap: how many such gaps a unit has. Blank: 1."),
    "after": tr_noop("On the gap: a chain that must be shimmed first."),
    "points": tr_noop("On the gap: the number of measuring points, or their names, as in A; B; C"),
    "point rule": tr_noop("On the gap: the reading is the points' mean, min or max. Blank: mean."),
    "largest spread": tr_noop(
        "On the gap: how far the points may differ before the parts must be reseated."
    ),
    "part": tr_noop("On the compensator: its family's number. Blank: one is made up."),
    "sizes": tr_noop(
        "On the compensator: 0.1 0.15 0.3, or 2.5..3.3 by 0.05, or family, or grind. "
        "Blank: designed."
    ),
    "pieces": tr_noop("On the compensator: the most pieces that may be stacked. Blank: 1."),
    "increment": tr_noop("On the compensator: designed and ground sizes are multiples of this."),
    "use": tr_noop("On the compensator: all of its sizes, or the fewest that will do. Blank: all."),
    "rule": tr_noop("On the compensator: which size is fitted if several will do. Blank: nearest."),
    "pack set": tr_noop(
        "On the compensator: design a base with equal shims on it, or with a doubling series."
    ),
    "master": tr_noop(
        "On the compensator: the thickness of the master that is in place while measuring."
    ),
    "set": tr_noop("On the compensator: how many pieces of one size a position takes. Blank: 1."),
    "mix": tr_noop(
        "On the compensator: how many sizes apart the pieces of a set may be. Blank: 0."
    ),
    "allowance": tr_noop(
        "On a compensator that is ground: the least that must come off the blank."
    ),
    "tie": tr_noop(
        "On the compensator: thinner or thicker, for a reading exactly between two sizes."
    ),
    "substitutes": tr_noop(
        "On the compensator: when empty or balance lets plans count on other sizes that will do."
    ),
}
