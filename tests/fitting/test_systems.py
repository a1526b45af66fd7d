"""Lists of substances are matched in any order."""

from itertools import permutations

from fitting.data.columns.substances import choose, order, permutation
from jaxeos import Component, component


def test_every_order_of_four_substances_is_undone():
    ours = tuple(map(component, ["methane", "ethane", "propane", "water"]))
    for theirs in permutations(ours):
        assert tuple(theirs[place] for place in permutation(ours, theirs)) == ours
        assert order(theirs, ours) == (1 if theirs == ours else -1)
        assert choose([theirs], ours, "a.csv") == ours


def test_other_substances_have_no_order():
    methane, ethane, water = map(component, ["methane", "ethane", "water"])
    assert permutation([methane, ethane], [methane, water]) is None
    assert permutation([methane, ethane], [methane, ethane, water]) is None
    assert permutation([methane, methane], [methane, ethane]) is None
    assert permutation([Component("CH4"), Component("oil")], [Component("Oil"), methane]) == [1, 0]
