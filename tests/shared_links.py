"""Tables of products whose chains share a link."""

HEADER = "chain,name,role,direction,nominal,tolerance,min,max,shared\n"
SHARING = (
    "chain,name,role,direction,nominal,tolerance,min,max,shared,after\n"
    "Front,Gap,gap,,,,0.1,0.9,,\nFront,Housing,,+,50,±0.1,,,yes,\nFront,Shaft,,-,49.5,±0.1,,,,\n"
    "Rear,Gap,gap,,,,0.2,0.8,,Front\nRear,Housing,,+,,,,,yes,\nRear,Tube,,-,49.5,±0.1,,,,\n"
)


def product_of(chains, *, shimmed=True):
    """Gaps of σ = 0.05 on one housing, which gives each 0.64 of its variance."""
    limits, shim = ("0.05,0.15", "{0},Shim,compensator,-,,±0.01,,,\n") if shimmed else ("1,3", "")
    rows = "{0},Gap,gap,,,,{1},\n{0},Housing,,+,50,±0.12,,,yes\n{0},Shaft,,-,48,±0.09,,,\n" + shim
    return HEADER + "".join(rows.format(f"Chain {n}", limits) for n in range(chains))
