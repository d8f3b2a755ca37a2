"""Belief propagation: each vertex tells each neighbour what it would believe without that one.

An edge with the events a(0) and a(1) of the two kinds makes the groups g and h of its ends likelier
by the factor

    1 + a(0) (rate(0; g, h) - 1) + a(1) (rate(1; g, h) - 1)

A vertex's belief in a group is its prior, times these factors averaged over its neighbours'
messages, times exp(-the events that the group would lead one to expect of it).

So that time and memory follow the edges for any number of groups, a vertex keeps only its likeliest
groups. The chance of all others is one sum, which no edge favours.
"""

import math

import numpy as np

from ....compiling.jit import inline, inner, kernel
from ....compiling.records import (
    Flags,
    FloatRows,
    Floats,
    IntRows,
    Ints,
    Longs,
    Record,
    SingleRows,
)
from ...control import LATE, Control, signal_of
from .prior import Prior

_NEGLIGIBLE = 0.003  # times the best group's chance. Such a group is not worth a message.
_NIL = -20.0  # the log of a chance that is taken for 0
_TINY = 1e-12
_HUGE = 1e100  # A product beyond it, or beyond its inverse, is moved into a sum of logs.


class Beliefs(Record):
    """Each vertex's likeliest groups, in falling order."""

    groups: IntRows
    log_chances: SingleRows
    chances: FloatRows
    n_kept: Ints
    n_active: Ints  # those that are not negligible


class Tallies(Record):
    """What one sweep adds up."""

    counts: FloatRows  # the events that each rate accounts for
    class_volumes: FloatRows  # degree classes x (kinds x groups)
    loops: FloatRows  # what the products of volumes hold for the pairs of a vertex with itself
    sizes: Floats
    log_likelihood: float  # of the edges that are present, in the Bethe approximation
    change: float  # in the chances of the vertices' best groups


class State(Record):
    """Some vertices, their edges, and all that they believe."""

    starts: Longs
    neighbors: Ints
    mirrors: Longs
    events: SingleRows
    degrees: FloatRows
    classes: Ints
    saturations: Floats  # for each class, with itself
    is_directed: bool
    is_fixed: Flags
    control: Control

    rates: FloatRows
    pressures: FloatRows
    volumes: FloatRows  # kinds x groups, kept up to date
    considers_all: bool  # or else each vertex only its neighbours' groups, and a few more
    largest: int  # the group that every vertex considers
    other_pressures: Floats  # for each kind, the mean over the other groups, times their volumes
    prior: Prior

    beliefs: Beliefs
    senders: Beliefs  # the neighbours': the same record, unless these vertices are new
    messages: SingleRows  # the sender's slots x the receiver's entries
    tallies: Tallies

    # Scratch for one vertex.
    candidates: Ints
    n_candidates: int
    products: Floats  # by group; 0 for one that is no candidate
    scores: Floats  # by group
    incoming: Floats  # by group; 0 between uses
    candidate_pressures: Floats  # by group
    cavities: Floats  # by the vertex's slot
    rest: float  # its chance of the groups that are not active


@kernel
def sweep(state: State, is_updating: bool) -> None:
    """Update each vertex's beliefs in turn, send its messages, and add up the tallies."""
    n_vertices = len(state.starts) - 1
    work = 0
    for vertex in range(n_vertices):
        work += state.starts[vertex + 1] - state.starts[vertex] + len(state.cavities)
        if work > 4096:
            work = 0
            if is_updating and signal_of(state.control) >= LATE:
                return
        state.rest = 0.0
        if is_updating:
            _add_volumes(state, vertex, -1.0)
            state.tallies.log_likelihood += _update(state, vertex)
            _add_volumes(state, vertex, 1.0)
        _tally(state, vertex)
        if state.is_directed:
            _send_directed(state, vertex)
        else:
            _send_undirected(state, vertex)


@kernel
def place(state: State) -> None:
    """Give new vertices their beliefs. They send no messages, so the fitted ones stay."""
    for vertex in range(len(state.starts) - 1):
        _update(state, vertex)


@inline
def _add_volumes(state: State, vertex: int, sign: float) -> None:
    beliefs = state.beliefs
    for slot in range(beliefs.n_active[vertex]):
        group = beliefs.groups[vertex, slot]
        chance = sign * beliefs.chances[vertex, slot]
        state.volumes[0, group] += chance * state.degrees[vertex, 0]
        state.volumes[1, group] += chance * state.degrees[vertex, 1]


@inline
def _consider(state: State, group: int) -> None:
    if state.products[group] == 0:
        state.products[group] = 1.0
        state.scores[group] = 0.0
        state.candidates[state.n_candidates] = group
        state.n_candidates += 1


@inner
def _update(state: State, vertex: int) -> float:
    """Give a vertex new beliefs, and return its term of the log likelihood."""
    beliefs = state.beliefs
    n_groups = len(state.products)
    state.n_candidates = 0
    if state.considers_all:
        for group in range(n_groups):
            _consider(state, group)
    else:
        _consider(state, state.largest)
        if len(state.prior.points):
            _consider(state, np.int64(state.prior.favourites[vertex]))
        if beliefs.n_kept[vertex]:
            _consider(state, np.int64(beliefs.groups[vertex, 0]))
    if state.is_directed:
        log_likelihood = _receive_directed(state, vertex)
    else:
        log_likelihood = _receive_undirected(state, vertex)
    return log_likelihood + _believe(state, vertex)


@inner
def _believe(state: State, vertex: int) -> float:
    """Turn the candidates' products into beliefs, and return the log of their total."""
    beliefs = state.beliefs
    groups = beliefs.groups[vertex]
    chances = beliefs.chances[vertex]
    scores = state.scores
    products = state.products
    pressures = state.candidate_pressures
    is_free = not state.is_fixed[vertex]
    has_others = state.n_candidates < len(products) and is_free
    best_before = groups[0]
    chance_before = chances[0]

    n_kept = 0
    prior_of_others = 1.0
    for group in state.candidates[: state.n_candidates]:
        log_prior = _log_prior(state.prior, vertex, np.int64(group))
        pressures[group] = _pressure(state, vertex, np.int64(group))
        scores[group] += log_prior - pressures[group]
        if products[group] != 1:
            scores[group] += math.log(products[group])
        products[group] = 0.0
        if has_others:
            prior_of_others -= math.exp(log_prior)
        if is_free or group == best_before:
            n_kept = _insert(groups, n_kept, np.int64(group), scores)

    highest = scores[groups[0]]
    rest = 0.0
    # The pressure only stands in for the absent edges, which `Rates.surplus` counts exactly.
    total_pressure = 0.0
    if has_others and prior_of_others > 1e-6:
        pressure = state.degrees[vertex, 0] * state.other_pressures[0]
        pressure += state.degrees[vertex, 1] * state.other_pressures[1]
        rest = prior_of_others * math.exp(min(-pressure - highest, 30.0))
        total_pressure = rest * pressure
    total = rest
    n_active = 0
    for slot in range(n_kept):
        lag = scores[groups[slot]] - highest
        chances[slot] = math.exp(lag) if lag > _NIL else 0.0
        total += chances[slot]
        total_pressure += chances[slot] * pressures[groups[slot]]
        if chances[slot] > _NEGLIGIBLE:
            n_active += 1
        else:
            rest += chances[slot]
    log_total = highest + math.log(total)

    chance_after = 0.0
    log_chances = beliefs.log_chances[vertex]
    for slot in range(n_kept):
        chances[slot] /= total
        log_chances[slot] = scores[groups[slot]] - log_total
        if groups[slot] == best_before:
            chance_after = chances[slot]
    beliefs.n_kept[vertex] = n_kept
    beliefs.n_active[vertex] = n_active
    state.rest = rest / total
    state.tallies.change += abs(chance_after - chance_before)
    return log_total + total_pressure / total


@inline
def _insert(groups: np.ndarray, n_kept: int, group: int, scores: np.ndarray) -> int:
    """Put a group among a vertex's likeliest, and return their number."""
    slot = n_kept
    while slot > 0 and scores[groups[slot - 1]] < scores[group]:
        if slot < len(groups):
            groups[slot] = groups[slot - 1]
        slot -= 1
    if slot < len(groups):
        groups[slot] = group
    return min(n_kept + 1, len(groups))


@inline
def _log_prior(prior: Prior, vertex: int, group: int) -> float:
    if not len(prior.points):
        return prior.log_shares[group]
    point = prior.points[vertex]
    centre = prior.centres[group]
    # Two sums, so that one addition need not wait for the other.
    even = np.float32(0)
    odd = np.float32(0)
    for axis in range(len(point) // 2):
        even += point[2 * axis] * centre[2 * axis]
        odd += point[2 * axis + 1] * centre[2 * axis + 1]
    if len(point) % 2:
        even += point[-1] * centre[-1]
    score = prior.log_shares[group] + prior.sharpness[vertex] * (even + odd + prior.offsets[group])
    if group == prior.homes[vertex]:
        score += prior.corrections[vertex]
    return score - prior.log_totals[vertex]


@inline
def _pressure(state: State, vertex: int, group: int) -> float:
    """The events that a vertex should have if it were in a group, but for a constant."""
    first = 0.0
    second = 0.0
    if state.is_directed:
        for other in range(len(state.products)):
            first += state.pressures[group, other] * state.volumes[1, other]
            second += state.pressures[other, group] * state.volumes[0, other]
    else:
        first = state.pressures[0, group] * state.volumes[0, group]
        second = state.pressures[1, group] * state.volumes[1, group]
    return state.degrees[vertex, 0] * first + state.degrees[vertex, 1] * second


# The functions below read their arrays once, and index with unsigned numbers, which spares them
# Python's negative indices. An undirected edge has events of one kind alone.


@inline
def _entries_of(state: State, vertex: int) -> range:
    return range(np.uint64(state.starts[vertex]), np.uint64(state.starts[vertex + 1]))


@inner
def _receive_undirected(state: State, vertex: int) -> float:
    """Multiply the groups' products by their factors, over the factor between groups.

    Returns the log of the product of those factors between groups.
    """
    neighbors = state.neighbors
    events = state.events
    rates = state.rates
    messages = state.messages
    n_active = state.senders.n_active
    groups = state.senders.groups
    products = state.products
    last = np.uint64(len(products))
    log_product = 0.0
    product = 1.0
    for entry in _entries_of(state, vertex):
        sender = np.uint32(neighbors[entry])
        kind = np.uint32(events[entry, 1] > 0)
        amount = events[entry, kind]
        between = 1 + amount * (rates[kind, last] - 1)
        product *= between
        if not 1 / _HUGE < product < _HUGE:
            log_product += math.log(product)
            product = 1.0
        scale = amount / between
        for slot in range(np.uint32(n_active[sender])):
            group = np.uint32(groups[sender, slot])
            if products[group] == 0:
                _consider(state, np.int64(group))
            lift = scale * (rates[kind, group] - rates[kind, last])
            products[group] *= max(1 + lift * messages[slot, entry], _TINY)
            if not 1 / _HUGE < products[group] < _HUGE:
                state.scores[group] += math.log(products[group])
                products[group] = 1.0
    return log_product + math.log(product)


@inner
def _send_undirected(state: State, vertex: int) -> None:
    """Send a vertex's messages, and add its edges to the counts and the log likelihood."""
    neighbors = state.neighbors
    mirrors = state.mirrors
    events = state.events
    rates = state.rates
    messages = state.messages
    n_active = state.beliefs.n_active
    groups = state.beliefs.groups
    chances = state.beliefs.chances[vertex]
    counts = state.tallies.counts
    incoming = state.incoming
    cavities = state.cavities
    rest = state.rest
    last = np.uint64(len(incoming))
    slots = range(np.uint32(n_active[vertex]))
    own_groups = groups[vertex]
    log_product = 0.0
    product = 1.0
    for entry in _entries_of(state, vertex):
        sender = np.uint32(neighbors[entry])
        kind = np.uint32(events[entry, 1] > 0)
        amount = events[entry, kind]
        between = 1 + amount * (rates[kind, last] - 1)
        for slot in range(np.uint32(n_active[sender])):
            incoming[np.uint32(groups[sender, slot])] = messages[slot, entry]

        # Dividing a belief by this edge's factor leaves what the other edges say.
        total = rest / between
        together = 0.0
        for slot in slots:
            group = np.uint32(own_groups[slot])
            lift = amount * (rates[kind, group] - rates[kind, last])
            cavities[slot] = chances[slot] / max(between + lift * incoming[group], _TINY)
            total += cavities[slot]
            both = cavities[slot] * incoming[group]
            together += both
            counts[kind, group] += both * amount * rates[kind, group]
        counts[kind, last] += (total - together) * amount * rates[kind, last]
        for slot in slots:
            messages[slot, np.uint64(mirrors[entry])] = cavities[slot] / total
        for slot in range(np.uint32(n_active[sender])):
            incoming[np.uint32(groups[sender, slot])] = 0.0

        product *= total
        if not 1 / _HUGE < product < _HUGE:
            log_product += math.log(product)
            product = 1.0
    state.tallies.log_likelihood += (log_product + math.log(product)) / 2


@inline
def _directed_factor(state: State, entry: int, group: int) -> float:
    """An edge's factor for one group of its row's vertex, averaged over the message along it."""
    sender = np.uint32(state.neighbors[entry])
    groups = state.senders.groups
    messages = state.messages
    rates = state.rates
    outward = 0.0
    inward = 0.0
    for slot in range(np.uint32(state.senders.n_active[sender])):
        other = np.uint32(groups[sender, slot])
        outward += messages[slot, entry] * (rates[group, other] - 1)
        inward += messages[slot, entry] * (rates[other, group] - 1)
    return max(1 + state.events[entry, 0] * outward + state.events[entry, 1] * inward, _TINY)


@inner
def _receive_directed(state: State, vertex: int) -> float:
    products = state.products
    for entry in _entries_of(state, vertex):
        for group in range(np.uint64(len(products))):
            products[group] *= _directed_factor(state, entry, group)
            if not 1 / _HUGE < products[group] < _HUGE:
                state.scores[group] += math.log(products[group])
                products[group] = 1.0
    return 0.0


@inner
def _send_directed(state: State, vertex: int) -> None:
    beliefs = state.beliefs
    messages = state.messages
    counts = state.tallies.counts
    slots = range(beliefs.n_active[vertex])
    for entry in _entries_of(state, vertex):
        sender = state.neighbors[entry]
        total = state.rest
        for slot in slots:
            group = np.uint64(beliefs.groups[vertex, slot])
            cavity = beliefs.chances[vertex, slot] / _directed_factor(state, entry, group)
            state.cavities[slot] = cavity
            total += cavity
            outward = cavity * state.events[entry, 0]
            for other_slot in range(beliefs.n_active[sender] if outward else 0):
                other = np.uint64(beliefs.groups[sender, other_slot])
                both = outward * messages[other_slot, entry]
                counts[group, other] += both * state.rates[group, other]
        for slot in slots:
            messages[slot, state.mirrors[entry]] = state.cavities[slot] / total
        state.tallies.log_likelihood += math.log(total) / 2


@inner
def _tally(state: State, vertex: int) -> None:
    """Add a vertex to its groups' sizes and volumes."""
    beliefs = state.beliefs
    tallies = state.tallies
    n_groups = len(state.products)
    degree_class = state.classes[vertex]
    saturation = state.saturations[degree_class]
    for slot in range(beliefs.n_active[vertex]):
        group = beliefs.groups[vertex, slot]
        first = beliefs.chances[vertex, slot] * state.degrees[vertex, 0]
        second = beliefs.chances[vertex, slot] * state.degrees[vertex, 1]
        tallies.sizes[group] += beliefs.chances[vertex, slot]
        tallies.class_volumes[degree_class, group] += first
        tallies.class_volumes[degree_class, n_groups + group] += second
        if not state.is_directed:
            tallies.loops[0, group] += saturation * first * first
            tallies.loops[1, group] += saturation * second * second
            continue
        for other_slot in range(beliefs.n_active[vertex]):
            inward = beliefs.chances[vertex, other_slot] * state.degrees[vertex, 1]
            tallies.loops[group, beliefs.groups[vertex, other_slot]] += saturation * first * inward
