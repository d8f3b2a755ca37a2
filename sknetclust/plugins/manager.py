"""Finding plugins, and resolving an estimator's ``quality`` and ``pruning`` to what they offer."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache, partial
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import find_spec
from typing import Any, NamedTuple

import pluggy

from ..aliases import Pluggable
from ..mining.strategies import PruningRule, QualityFunction, Selection
from . import hookspecs

_registered: list[object] = []


class Available(NamedTuple):
    """The names that an estimator's ``quality`` and ``pruning`` parameters accept."""

    quality: list[str]
    pruning: list[str]


def register(plugin: object) -> None:
    """Offer a plugin to every estimator in this process. Worker processes do not see it.

    Parameters
    ----------
    plugin : object or module
        It has functions that are marked with `hookimpl`.
    """
    _check_plugin(plugin)
    if not any(plugin is other for other in _registered):
        _registered.append(plugin)


def unregister(plugin: object) -> None:
    """Withdraw a plugin that `register` added.

    Parameters
    ----------
    plugin : object or module
        It has functions that are marked with `hookimpl`.
    """
    if not any(plugin is other for other in _registered):
        raise ValueError(
            f"{plugin!r} is not registered. Pass the object that register() was given."
        )
    _registered[:] = [other for other in _registered if other is not plugin]


def available(estimator: Pluggable | type) -> Available:
    """List the quality functions and pruning rules on offer to an estimator or its class.

    Parameters
    ----------
    estimator : estimator or its class

    Returns
    -------
    Available
        The names, as the lists ``quality`` and ``pruning``.
    """
    qualities, rules = _offers(estimator() if isinstance(estimator, type) else estimator)
    return Available(list(qualities), list(rules))


def select(estimator: Pluggable) -> Selection:
    """Call the hooks, and pick what the estimator's ``quality`` and ``pruning`` name.

    Parameters
    ----------
    estimator : estimator

    Returns
    -------
    Selection
    """
    qualities, rules = _offers(estimator)
    if not isinstance(estimator.quality, str):
        raise TypeError(
            f"quality must be a name, not {estimator.quality!r}. To use a function of your own, "
            "offer it as a QualityFunction from a plugin in plugins=."
        )
    name = estimator.default_quality if estimator.quality == "default" else estimator.quality
    quality = _look_up(name, qualities, "quality")
    chosen: dict[str, PruningRule] = {}
    names = _rule_names(estimator.pruning)
    if names and all(name.startswith("-") for name in names):
        names.insert(0, "default")
    for name in sorted(names, key=lambda name: name.startswith("-")):
        bare = name.removeprefix("-")
        for each in estimator.default_pruning if bare == "default" else [bare]:
            rule = _look_up(each, rules, "pruning")
            if name.startswith("-"):
                chosen.pop(each, None)
            else:
                chosen[each] = rule
    # Without the attributes of an earlier fit, which would travel to each worker.
    parameters = {name: value for name, value in vars(estimator).items() if name.strip("_") == name}
    again = partial(_select_anew, type(estimator), parameters)
    return Selection(quality, tuple(chosen.values()), again)


def _select_anew(kind: type, parameters: dict[str, Any]) -> Selection:
    estimator = kind.__new__(kind)  # type: ignore[call-overload]
    vars(estimator).update(parameters)
    return select(estimator)


def _rule_names(pruning: Any) -> list[str]:
    if pruning is None:
        return []
    if isinstance(pruning, str):
        return [pruning]
    if isinstance(pruning, list | tuple) and all(isinstance(name, str) for name in pruning):
        return list(pruning)
    raise TypeError(
        f"pruning must be a name or a list of names, such as ['default', '-diameter'], not "
        f"{pruning!r}. To use a rule of your own, offer it from a plugin in plugins=."
    )


def _look_up(name: str, offers: dict[str, Any], parameter: str) -> Any:
    if name not in offers:
        close = get_close_matches(name, offers, n=1)
        raise ValueError(
            f"Unknown name {name!r} in {parameter}. "
            + (f"Did you mean {close[0]!r}? " if close else "")
            + f"The known names are {['default', *offers]}. For a plugin's name, pass the plugin "
            "in plugins= or install it with an entry point: worker processes (n_jobs in a search) "
            "do not see plugins that were added with register()."
        )
    return offers[name]


def _offers(estimator: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    given = estimator.plugins if estimator.plugins is not None else ()
    if not isinstance(given, list | tuple):
        raise TypeError(f"plugins must be a list of plugins, as in plugins=[{given!r}].")
    for plugin in given:
        _check_plugin(plugin)
    qualities: dict[str, Any] = {}
    rules: dict[str, Any] = {}
    chosen = (*given, *_registered)
    # A name keeps its first meaning, so installing a plugin changes no result.
    for manager, is_installed in (
        (_builtin_manager(estimator.builtin_plugins), False),
        (_manager(chosen) if chosen else None, False),
        (_manager(_installed()) if _installed() else None, True),
    ):
        if manager is None:
            continue
        for offers, hook, kind in (
            (qualities, manager.hook.sknetclust_quality_functions, QualityFunction),
            (rules, manager.hook.sknetclust_pruning_rules, PruningRule),
        ):
            for name, offer in _by_name(hook(estimator=estimator), kind).items():
                if (name in offers or name == "default") and not is_installed:
                    raise ValueError(
                        f"A plugin offers the built-in name {name!r}. Give it another."
                    )
                offers.setdefault(name, offer)
    return qualities, rules


def _by_name(answers: list[Any], kind: type[PruningRule | QualityFunction]) -> dict[str, Any]:
    offers: dict[str, Any] = {}
    for answer in reversed(answers):  # pluggy calls the last plugin first
        for offer in answer if isinstance(answer, Iterable) else [answer]:
            if not isinstance(offer, kind):
                raise TypeError(f"A hook must return a list of {kind.__name__}, not {offer!r}.")
            offers.setdefault(offer.name, offer)
    return offers


def _manager(plugins: Iterable[object]) -> pluggy.PluginManager:
    manager = pluggy.PluginManager("sknetclust")
    manager.add_hookspecs(hookspecs)
    for plugin in plugins:
        if not manager.is_registered(plugin):
            manager.register(plugin, name=f"{plugin!r} ({id(plugin)})")
    manager.check_pending()
    return manager


def _builtin_manager(plugins: Iterable[Any]) -> pluggy.PluginManager:
    """A name without a dot may be short for one of this package's modules."""

    def module(name: str) -> Any:
        is_short = "." not in name and find_spec(f"{__package__}.{name}")
        return import_module(f"{__package__}.{name}" if is_short else name)

    if (names := tuple(plugins)) and all(isinstance(each, str) for each in names):
        return _manager_of_modules(tuple(map(module, names)))
    return _manager(module(plugin) if isinstance(plugin, str) else plugin for plugin in names)


_manager_of_modules = cache(_manager)  # making one is a quarter of a small fit


@cache
def _installed() -> tuple[object, ...]:
    """The plugins of the entry-point group, read once a process. A broken one spoils no fit."""
    plugins = []
    for entry in entry_points(group="sknetclust"):
        try:
            plugin = entry.load()
            plugin = plugin() if isinstance(plugin, type) else plugin
            _manager([plugin])
        except Exception as error:
            message = f"The installed plugin {entry.name!r} is left out, as it failed: {error!r}"
            warnings.warn(message, stacklevel=2)
        else:
            plugins.append(plugin)
    return tuple(plugins)


def _check_plugin(plugin: object) -> None:
    if isinstance(plugin, type):
        raise TypeError(f"plugins takes objects, not classes: pass {plugin.__name__}().")
    if not _manager([plugin]).get_hookcallers(plugin):
        raise TypeError(
            f"{plugin!r} in plugins implements no hook. A plugin is an object or module with "
            "sknetclust_pruning_rules or sknetclust_quality_functions, marked with @hookimpl."
        )
