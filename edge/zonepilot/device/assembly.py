"""Turns a configuration into the device's plugins, routes and limits, and refuses one that does not fit together."""

from collections.abc import Mapping, Sequence

from zonepilot.actuators import make_actuator
from zonepilot.actuators.base import Actuator
from zonepilot.core.demand import ActionKind
from zonepilot.core.errors import ZonepilotError, suggest
from zonepilot.core.settings import Section
from zonepilot.device.call_settings import CALL_ACTION, with_standby_calls
from zonepilot.device.config import Config
from zonepilot.device.mode_settings import check_names, check_targets, mode_rules
from zonepilot.device.plugin import Context, Plugin
from zonepilot.device.plugin_table import ALWAYS, PLUGINS
from zonepilot.device.rider_settings import STANDBY_ACTION, rider_rules
from zonepilot.device.routes import Routes
from zonepilot.headsets.base import Headset
from zonepilot.safety.call import CallRules
from zonepilot.safety.modes import ModeRules, qualified
from zonepilot.safety.rider import RiderRules
from zonepilot.safety.supervisor import Limits


def make_actuators(config: Config, headset: Headset) -> list[Actuator]:
    """Every configured actuator, not yet open."""
    actuators = [make_actuator(section) for section in config.actuators]
    if not (headset.live or config.bench) and any(actuator.real for actuator in actuators):
        raise ZonepilotError(
            f"{config.path}: nobody wears a played-back or simulated headset, so it may not drive real "
            'outputs. Use driver = "dry-run", or lift the wheels and set bench = true.'
        )
    return actuators


def make_plugins(context: Context) -> dict[str, Plugin]:
    """Every configured plugin, by its section's name, not yet open."""
    config = context.config
    plugins = {}
    for name in PLUGINS:
        if name in config.sections or name in ALWAYS or (name == "speech" and config.modes):
            empty = Section({}, f"{config.path}: [{name}]", config.path.parent)
            kind = PLUGINS[name]
            plugins[name] = kind(kind.read_settings(config.sections.get(name, (empty,))), context)
    return plugins


def make_routes(context: Context, actuators: Sequence[Actuator], plugins: Sequence[Plugin]) -> Routes:
    """The routes of `[commands]`, the modes and the plugins, with each class spelt as the bundle spells it."""
    config = context.config
    check_names(config.modes, f"{config.path}: [[mode]]", config.command_names)
    actions = _spelt(context, config.commands, "[commands]")
    for mode in config.modes:
        own = _spelt(context, mode.commands, f"[[mode]] {mode.name!r}")
        actions |= {qualified(mode.name, command): action for command, action in own.items()}
        if mode.scan and "scanning" not in config.sections:
            raise ZonepilotError(f"{config.path}: [[mode]] {mode.name!r} has scan. Add [scanning], with its switch.")
    for plugin in plugins:
        actions |= plugin.actions()
    if not actions:
        raise ZonepilotError(f'{config.path} maps no command. Add [commands], with lines like "13Hz" = "forward".')
    own_actions = [action for plugin in plugins for action in plugin.own_actions()]
    if config.rider:
        own_actions.append(STANDBY_ACTION)
    elif STANDBY_ACTION in (action.strip().casefold() for action in actions.values()):
        raise ZonepilotError(f"{config.path} has the action standby, and nothing could wake it. Add [rider] with wake.")
    if config.call:
        own_actions.append(CALL_ACTION)
    elif CALL_ACTION in (action.strip().casefold() for action in actions.values()):
        raise ZonepilotError(f'{config.path} has the action call. Add [call], with a line like action = "bell.pulse".')
    check_targets(config.modes, actions, config.path)
    return Routes(actuators, actions, [*own_actions, *(mode.action for mode in config.modes)])


def _spelt(context: Context, commands: Mapping[str, str], where: str) -> dict[str, str]:
    config = context.config
    offered = context.paradigm.intent(context.trained, config.selection).commands
    spelling = {name.casefold(): name for name in offered or config.command_names}
    for name in commands:
        if name.casefold() not in spelling:
            raise ZonepilotError(
                f"{config.path}: {where} names {name!r}, which {context.bundle_name} has no "
                f"class for. {suggest(name, offered)}"
            )
    return {spelling[name.casefold()]: action for name, action in commands.items()}


def make_limits(context: Context, routes: Routes) -> Limits:
    """What the supervisor must know of the commands."""
    config = context.config
    call = config.call
    return Limits(
        motion=routes.commands_of(ActionKind.MOVE),
        longest_drive_s=config.drive.longest_s,
        selection_s=config.drive.selection_s,
        once=routes.commands_of(ActionKind.SWITCH, "toggle", "pulse") | routes.commands_of(ActionKind.EVENT),
        rider=_rider_rules(context, routes),
        modes=_mode_rules(context, routes),
        call=CallRules(routes.commands_doing(CALL_ACTION), call.repeat_s, call.alarm_after_s) if call else None,
    )


def _mode_rules(context: Context, routes: Routes) -> ModeRules | None:
    config = context.config
    if not config.modes:
        return None
    return mode_rules(config.modes, f"{config.path}: [[mode]]", routes, has_call=config.call is not None)


def _rider_rules(context: Context, routes: Routes) -> RiderRules | None:
    config = context.config
    if config.rider is None:
        return None
    classes = context.paradigm.intent(context.trained, config.selection).commands
    # Items that another program flashes are known only by being mapped.
    known = classes or context.light_names() or config.item_names
    one_switch = len(known) == 1 or bool(config.switch_names)
    rules = rider_rules(config.rider, f"{config.path}: [rider]", known, routes.actions, one_switch)
    calls = routes.commands_doing(CALL_ACTION)
    if not calls:
        return rules
    first_mode = config.modes[0].name if config.modes else None
    calling = [name for name in known if name in calls or qualified(first_mode, name) in calls]
    # Flashed items are all shown in standby too.
    darkened = () if context.paradigm.selects_items else context.light_names()
    return with_standby_calls(rules, calling, darkened)
