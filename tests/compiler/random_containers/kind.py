"""A type of value, with templates for all that a program may do with it.

A template is Python with holes:

    $x          the variable that the template is about
    $y          a variable of the same kind, which may be `$x` again
    $t, $u      new names
    $index      a position in `$x`, which must not be empty; half are negative
    $slice      any slice, and `$span` one with no step
    $small      a constant from 0 to 3, and `$step` a slice's step
    $int        an expression of the kind named "int", and so for each kind
"""

from dataclasses import dataclass, field

Templates = tuple[str, ...]


@dataclass(frozen=True)
class Kind:
    name: str
    checksum: str
    """An int that depends on all of `$x`."""
    leaves: Templates
    """New values. Their holes are for simpler kinds only, so that every expression ends."""
    makes: Templates = ()
    """Other values, with any holes."""
    reads: dict[str, Templates] = field(default_factory=dict)
    """Expressions in `$x`, by the kind that they give."""
    changes: Templates = ()
    """Statements. None can raise, or make `$x` grow faster than linearly in a loop."""
    risks: Templates = ()
    """Statements that can raise IndexError, KeyError or ValueError."""
    loops: dict[str, Templates] = field(default_factory=dict)
    """What a loop can go over while its body changes `$x`, by the kind of the items."""
    is_ordered: bool = False

    def checksum_of(self, value):
        return self.checksum.replace("$x", value)

    @property
    def checksum_function(self):
        name = self.checksum.removesuffix("($x)")
        return name if name.isidentifier() else f"lambda v: {self.checksum_of('v')}"


def by_kind(*groups):
    """Joins pairs of a kind's name and templates. A name can come twice, as "int" does for a list of ints."""
    joined = {}
    for name, templates in groups:
        joined[name] = joined.get(name, ()) + tuple(templates)
    return joined
