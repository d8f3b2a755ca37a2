"""Fitting the block model from a start, and placing new vertices in a fitted one.

Each sweep passes messages, and then estimates the rates and the prior anew. At the end,

    evidence = log(likelihood summed over all partitions / likelihood by chance)
               - parameters / 2 x log(1 + events / parameters) - log(1 / risk)

By chance, that ratio of likelihoods has a mean of at most 1, however hard the search has tried. So
by Markov's inequality, evidence above 0 is beyond chance at the agreed risk. The sum over all
partitions is the Bethe approximation, and the second term pays for the fitted parameters.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import entr

from ....graph.arrays.matrices import csr
from ....graph.arrays.ragged import starts_of
from ...control import LATE, Control
from .. import constants
from ..task import Task
from . import propagation
from .edges import Edges
from .prior import Centres, Prior, design_effects, overdispersion
from .propagation import Beliefs, State, Tallies
from .rates import Rates

_MOST_PRIOR_CELLS = 1 << 28  # vertices x groups, beyond which the features are not consulted
_ROOM_FOR_MESSAGES = 1 << 24  # within which a vertex keeps all of a few groups
_DENSE = 0.998  # a dispersion that differs enough from 1 to matter
_WIDTH_OF_NEW = 16  # the groups that a new vertex keeps


@dataclass(frozen=True)
class Posterior:
    """What the block model believes after it has been fitted.

    Attributes
    ----------
    labels : ndarray
        Each vertex's likeliest group.
    probabilities : csr_array of shape (n_vertices, n_groups)
        For each vertex's likeliest few groups.
    evidence : float
        NaN if there was no time for a sweep.
    prior : Prior
    design_effects : ndarray
    """

    labels: np.ndarray
    probabilities: sparse.csr_array
    evidence: float
    prior: Prior
    design_effects: np.ndarray


@dataclass(frozen=True)
class BlockModel:
    """What the model is fitted to.

    Attributes
    ----------
    edges : Edges
    points : ndarray or None
        The vertices' features, if they count.
    dispersion : float
        How many times as strong a pattern chance can make as among Poisson counts.
    do_features_lead : bool
        Whether the prior is sharpened by the design effects, so that the edges cannot outvote it.
        Only then may an undirected edge be likelier between groups than within one.
    """

    edges: Edges
    points: np.ndarray | None = None
    dispersion: float = 1.0
    do_features_lead: bool = False

    @property
    def rests_on_links(self) -> bool:
        """Whether only an edge to a group can speak for it, and no feature, sign or direction."""
        return self.points is None and not self.edges.totals[1]

    def fit(
        self,
        start: np.ndarray,
        n_groups: int,
        task: Task,
        *,
        like: Posterior | None = None,
        is_fixed: np.ndarray | None = None,
    ) -> Posterior:
        """Propagate beliefs from the labels ``start``.

        Vertices that are fixed keep their labels. A replicate of the fit ``like`` keeps its prior
        and its design effects, and gets fewer sweeps.
        """
        edges = self.edges
        n_entries = edges.graph.nnz + edges.n_vertices
        is_few = n_groups <= min(constants.MOST_SPECTRAL_GROUPS, _ROOM_FOR_MESSAGES / n_entries)
        width = n_groups if is_few or edges.is_directed else min(constants.KEPT_GROUPS, n_groups)
        state = _state_of(edges, n_groups, width, task.control)
        if is_fixed is not None:
            state.is_fixed = is_fixed
        rates = self._begin(state, start)
        if like is None:
            effects = design_effects(edges, overdispersion(edges, start))
            state.prior = self._prior(start, _shares(state), effects)
            n_sweeps = task.affordable(constants.SWEEPS, n_entries)
        else:
            effects = like.design_effects
            state.prior = like.prior
            n_sweeps = task.affordable(constants.SWEEPS_OF_A_REPLICATE, n_entries)

        log_ratio = np.nan
        for n_done in range(n_sweeps):
            _use(state, rates)
            propagation.sweep(state, True)
            if task.control.signal >= LATE:
                break
            rates = self._rates_of(state)
            before = log_ratio
            log_ratio = state.tallies.log_likelihood - rates.surplus(state.rates)
            # The approximation holds at a fixed point, so rates that still move count against it.
            log_ratio -= rates.drift_from(state.rates)
            is_settled = state.tallies.change < constants.SETTLED * edges.n_vertices
            is_settled |= abs(log_ratio - before) < constants.SETTLED * log_ratio
            if is_settled or task.is_hurried:
                break
            if like is None and self.points is None:
                state.prior = Prior(log_shares=np.log(_shares(state)))
            elif like is None and n_done < min(constants.PRIOR_REFITS, n_sweeps // 4):
                labels = state.beliefs.groups[:, 0].copy()
                state.prior = self._prior(labels, _shares(state), effects)
        labels = state.beliefs.groups[:, 0].copy()
        evidence = self._evidence(log_ratio, rates, state.beliefs, n_groups)
        probabilities = _tempered(state.beliefs, effects, n_groups)
        return Posterior(labels, probabilities, evidence, state.prior, effects)

    def place(
        self,
        labels: np.ndarray,
        n_groups: int,
        rows: sparse.csr_array,
        points: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each new vertex's likeliest groups in falling order, or -1, and their log chances.

        ``labels`` are those of the fitted vertices, ``rows`` the new ones' weights to them, and
        ``points`` their features. A vertex about which nothing is known gets only -1.
        """
        edges = self.edges
        fitted = _state_of(edges, n_groups, 1, Control())
        rates = self._begin(fitted, labels)
        shares = _shares(fitted)
        new_edges = edges.of_new(rows)
        width = n_groups if edges.is_directed else min(n_groups, _WIDTH_OF_NEW)
        state = _state_of(new_edges, n_groups, width, Control(), senders=fitted.beliefs)
        state.volumes = fitted.volumes
        state.prior = Prior(log_shares=np.log(shares))
        is_informed = np.asarray(new_edges.degrees.any(axis=1))
        if self.points is not None and points is not None:
            correlation = overdispersion(edges, labels) if self.do_features_lead else 0
            effects = design_effects(new_edges, correlation)
            state.prior = Centres.of(self.points, labels, shares).prior(points, shares, effects)
            is_informed |= state.prior.sharpness > 0
        _use(state, rates)
        propagation.place(state)
        beliefs = state.beliefs
        is_kept = (np.arange(width) < beliefs.n_kept[:, None]) & is_informed[:, None]
        groups = np.where(is_kept, beliefs.groups, -1)
        return groups, np.where(is_kept, beliefs.log_chances, -np.inf)

    def _begin(self, state: State, labels: np.ndarray) -> Rates:
        """Make each vertex sure of its label, and return the rates that the labels imply."""
        beliefs = state.beliefs
        beliefs.groups[:, 0] = labels
        beliefs.chances[:, 0] = 1
        beliefs.n_kept[:] = 1
        beliefs.n_active[:] = 1
        _clear_tallies(state)
        propagation.sweep(state, False)
        state.volumes = state.tallies.class_volumes.sum(axis=0).reshape(2, -1)
        return self._rates_of(state)

    def _rates_of(self, state: State) -> Rates:
        if self.edges.is_directed:
            return Rates.of_arcs(self.edges, state.tallies)
        return Rates.of_edges(self.edges, state.tallies, is_assortative=not self.do_features_lead)

    def _prior(self, labels: np.ndarray, shares: np.ndarray, effects: np.ndarray) -> Prior:
        if self.points is None or len(labels) * len(shares) > _MOST_PRIOR_CELLS:
            return Prior(log_shares=np.log(shares))
        effects = effects if self.do_features_lead else np.ones(len(labels))
        return Centres.of(self.points, labels, shares).prior(self.points, shares, effects, labels)

    def _evidence(self, log_ratio: float, rates: Rates, beliefs: Beliefs, n_groups: int) -> float:
        """``log_ratio`` is that of the likelihoods, as if the events were Poisson counts."""
        fit = max(rates.fit, 0)
        if self.dispersion > 1:
            log_ratio -= (1 - 1 / self.dispersion) * fit
        elif self.dispersion < _DENSE:  # The bonus is only for the fit that the beliefs bear out.
            log_ratio += (1 / self.dispersion - 1) * min(fit, log_ratio + _information(beliefs))
        n_rates = n_groups * int(np.count_nonzero(self.edges.totals))
        if self.edges.is_directed:
            n_rates = (n_groups - 1) ** 2
        n_parameters = max(n_rates + n_groups - 1, 1)
        cost = n_parameters / 2 * np.log1p(self.edges.totals.sum() / 2 / n_parameters)
        return float(log_ratio - cost + np.log(constants.RISK))


def _state_of(
    edges: Edges, n_groups: int, width: int, control: Control, senders: Beliefs | None = None
) -> State:
    """Without beliefs. With ``senders``, the vertices are new, and those are sure of one group."""
    n_vertices = edges.n_vertices
    beliefs = Beliefs(
        groups=np.zeros((n_vertices, width), np.int32),
        log_chances=np.zeros((n_vertices, width), np.float32),
        chances=np.zeros((n_vertices, width)),
        n_kept=np.zeros(n_vertices, np.int32),
        n_active=np.zeros(n_vertices, np.int32),
    )
    state = State(
        starts=edges.graph.indptr,
        neighbors=edges.graph.indices,
        events=edges.events,
        degrees=edges.degrees,
        is_directed=edges.is_directed,
        is_fixed=np.zeros(n_vertices, bool),
        control=control,
        considers_all=width == n_groups,
        rates=np.ones((n_groups, n_groups) if edges.is_directed else (2, n_groups + 1)),
        beliefs=beliefs,
        senders=senders or beliefs,
        messages=np.zeros((1 if senders else width, edges.graph.nnz), np.float32),
        tallies=Tallies(),
        candidates=np.zeros(n_groups, np.int32),
        products=np.zeros(n_groups),
        scores=np.zeros(n_groups),
        incoming=np.zeros(n_groups),
        candidate_pressures=np.zeros(n_groups),
        cavities=np.zeros(width),
    )
    state.messages[0] = 1
    if senders is None:
        state.mirrors = edges.mirrors
        state.classes = edges.classes
        state.saturations = edges.saturation.diagonal()
    return state


def _clear_tallies(state: State) -> None:
    n_groups = len(state.products)
    state.tallies = Tallies(
        counts=np.zeros(state.rates.shape),
        class_volumes=np.zeros((len(state.saturations), 2 * n_groups)),
        loops=np.zeros((len(state.rates), n_groups)),
        sizes=np.zeros(n_groups),
    )


def _shares(state: State) -> np.ndarray:
    sizes = state.tallies.sizes + 1
    return sizes / sizes.sum()


def _use(state: State, rates: Rates) -> None:
    """Prepare a sweep under these rates."""
    state.rates = rates.values
    state.pressures = rates.pressures
    shares = np.exp(state.prior.log_shares)
    state.largest = shares.argmax()
    shares[state.largest] = 0
    if not state.is_directed:
        state.other_pressures = (rates.pressures * state.volumes) @ shares / (shares.sum() or 1)
    _clear_tallies(state)


def _information(beliefs: Beliefs) -> float:
    """The nats by which the vertices' beliefs differ from the groups' shares."""
    is_active = np.arange(beliefs.groups.shape[1]) < beliefs.n_active[:, None]
    chances = beliefs.chances[is_active]
    sizes = np.bincount(beliefs.groups[is_active], chances)
    return float(entr(sizes / len(is_active)).sum() * len(is_active) - entr(chances).sum())


def _tempered(beliefs: Beliefs, effects: np.ndarray, n_groups: int) -> sparse.csr_array:
    """Vertices x groups: the chances, if each vertex's edges count only as often as they differ."""
    is_kept = np.arange(beliefs.groups.shape[1]) < beliefs.n_kept[:, None]
    log_chances = np.where(is_kept, beliefs.log_chances, -np.inf)
    rest = (1 - beliefs.chances.sum(axis=1, where=is_kept)).clip(0)
    chances = np.exp(log_chances / effects[:, None])
    chances /= (chances.sum(axis=1) + rest)[:, None]
    shape = len(effects), n_groups
    return csr(chances[is_kept], beliefs.groups[is_kept], starts_of(beliefs.n_kept), shape)
