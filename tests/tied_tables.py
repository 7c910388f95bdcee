"""Synthetic ties in which a chain has two shims of its own, or none."""

TWO_IN_ONE = """name,role,direction,nominal,tolerance,min,max,part,sizes
Gap,gap,,,,0.10,0.16,,
Span,link,+,3.13,±0.3,,,,
Coarse,compensator,-,,±0.005,,,C,1.6..2.4 by 0.2
Fine,compensator,-,,±0.005,,,F,0.9..1.1 by 0.025
"""
ONE_IN_TWO = """chain,name,role,direction,nominal,tolerance,min,max,part,sizes,shared
A,Gap,gap,,,,0.0,0.3,,,
A,Span,link,+,1.15,±0.1,,,,,
A,Shim,compensator,-,,±0.005,,,S,0.8..1.2 by 0.05,yes
B,Gap,gap,,,,0.0,0.2,,,
B,Span,link,+,1.1,±0.1,,,,,
B,Shim,compensator,-,,,,,,,yes
"""
