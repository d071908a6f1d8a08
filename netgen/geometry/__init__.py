"""The geometry of a problem before it is discretised: what conducts where, and the contacts.

`build.lay_out` makes a `Layout`. Every outline goes into one planar `Arrangement` of vertices,
segments and faces. A solid is a stack of slabs over that arrangement, which meet at levels; a
"plate" is a face at a level. A terminal "entry" is an index into the problem's terminals, several
of which may share a name. Points in the plane are often complex numbers, made by `@ [1, 1j]`.
"""
