"""The planner's parameters: declared, checked, and applied to the fleet while it runs."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from mrmp_ra_ros.errors import InputError, MrmpError
from mrmp_ra_ros.files import limits
from mrmp_ra_ros.fleet.fleet import Fleet
from mrmp_ra_ros.fleet.member import RobotSettings
from mrmp_ra_ros.model.battery import Battery
from mrmp_ra_ros.model.robots import RobotModel, owned_by
from mrmp_ra_ros.model.scenario import MODES, Robot, Scenario, check_name
from mrmp_ra_ros.robot.path_driver import check_for_nav2
from mrmp_ra_ros.ros.envelopes import RobotLink
from mrmp_ra_ros.ros.links import OF_LINK, check_links, check_values, inherited, link_of, simulated_link
from mrmp_ra_ros.ros.node import RoundNode, checked_type

ROBOT_LIMIT = 2000  # the coordinator steps through all of them twenty times a second
ROBOT_TOPICS_LIMIT = 500  # each has ten topics and services of its own, and every program has to discover them all

OF_FLEET: dict[str, tuple[Any, str]] = {
    "robots": ([], "The robots' names. Changing it adds or removes robots."),
    "mode": (MODES[0], "concurrent, or sequential for one robot at a time."),
    "robot.radius": (0.22, "Of a disc that covers the robot, in m."),
    "robot.margin": (0.08, "Kept beyond the radius, in m. At least a tenth of the radius."),
    "robot.wall_margin": (None, "The least that is kept from walls, in m. Unset, it is the margin."),
    "robot.pose_error": (None, "The worst error of its localisation, in m. Unset, it is a quarter of the margin."),
    "robot.max_speed": (0.5, "In m/s."),
    "robot.drive": (RobotModel.drive, "differential or holonomic."),
    "robot.max_acceleration": (RobotModel.max_acceleration, "In m/s^2."),
    "robot.max_turn_rate": (RobotModel.max_turn_rate, "In rad/s."),
    "robot.max_turn_acceleration": (RobotModel.max_turn_acceleration, "In rad/s^2."),
    "robot.lag": (RobotModel.lag, "From a command to its effect, in s."),
    "robot.reverse": (RobotModel.reverse, "Whether a differential drive may be sent backwards."),
}
MODEL_KEYS = [name.removeprefix("robot.") for name in OF_FLEET if name.startswith("robot.")]
_OF_BATTERY: dict[str, tuple[Any, str]] = {
    "range": (None, "How far a robot drives on a full battery, in m."),
    "charge_time": (None, "From empty to full, in s."),
    "charge_below": (Battery.charge_below, "The share of a full battery at which a robot goes to charge."),
    "charge_to": (Battery.charge_to, "The share at which it is free again."),
    "charge": (Robot.charge, "The share that a simulated robot starts with."),
}
OF_FLEET |= {f"robot.{key}": entry for key, entry in (_OF_BATTERY | OF_LINK).items()}
_SETTINGS: dict[str, tuple[Any, str]] = {
    "pinned": (False, "Never move this robot to make room."),
    "dwell": (0.0, "Seconds to stay, unpushed, at each pick-up and goal."),
    "hold": (False, "Stay at each pick-up and goal until <robot>/release is called."),
    "hold_load": (False, "With the load of a task that ended early, take no other until <robot>/release is called."),
}
_OWN = {key: (None, f"This robot's own. Unset, it is robot.{key}.") for key in (*MODEL_KEYS, *_OF_BATTERY, *OF_LINK)}
_OWN_TOPICS = {
    key: ("", f"This robot's own, under the fleet's namespace. Empty, it is robot.{key}.")
    for key in OF_LINK
    if key.endswith("_topic")
}
OF_EACH_ROBOT = _OWN | _OWN_TOPICS | _SETTINGS


class Configuration(NamedTuple):
    model: RobotModel
    mode: str
    models: dict[str, RobotModel]  # of each robot
    robots: dict[str, RobotSettings]
    links: dict[str, RobotLink]
    charges: dict[str, float]  # that simulated robots start with
    batteries: dict[str, Battery]


class _Values(NamedTuple):
    """What one robot's parameters come to."""

    model: RobotModel
    settings: RobotSettings
    link: RobotLink  # to the real robot
    driven_by: RobotLink  # the same, unless it is simulated
    charge: float


class FleetParameters:
    """What a scenario says wins over the parameter file, and a later `ros2 param set` over both."""

    def __init__(self, node: RoundNode, scenario: Scenario | None, simulated: bool) -> None:
        self._node = node
        self._simulated = simulated
        self._fleet: Fleet | None = None
        meaning = f"Give each robot its own topics and services. A fleet of over {ROBOT_TOPICS_LIMIT} needs false."
        self.robot_topics: bool = node.setting("robot_topics", True, meaning)
        self._declaring = False  # ROS reports each declaration as a change, but its value has been checked already
        self._declare(OF_FLEET, overruled=["robot.wall_margin", "robot.pose_error"] if scenario else [])
        if scenario:
            if scenario.models.get("robot", scenario.model) != scenario.model:
                raise InputError("rename the robot `robot`: its own size and limits would be every robot's parameters")
            listed = self._robots({})
            self._set({"robots": list(dict.fromkeys([*(robot.name for robot in scenario.robots), *listed]))})
            self._set({f"robot.{key}": value for key, value in asdict(scenario.model).items()})
        self._declare_robots()
        if scenario:
            self._set({f"{robot.name}.pinned": True for robot in scenario.robots if robot.pinned})
            for name, model in scenario.models.items():
                self._set(
                    {f"{name}.{key}": value for key, value in asdict(model).items() - asdict(scenario.model).items()}
                )
            self._set_batteries(scenario.robots)
        self.configuration, self._values = self._read({}, {})
        self._check_spelling()

    def attach(self, fleet: Fleet) -> None:
        """From now on, a change that this fleet cannot take is refused."""
        self._fleet = fleet
        self._node.add_on_set_parameters_callback(self._check)
        self._node.add_post_set_parameters_callback(self._changed)

    def _set_batteries(self, robots: Collection[Robot]) -> None:
        """What all of a scenario's robots have in common is the fleet's. What it leaves at the default is not set."""
        values = {robot.name: asdict(robot.battery) | {"charge": robot.charge} for robot in robots}
        for key, (default, _) in _OF_BATTERY.items():
            owners = {name: own[key] for name, own in values.items()}
            if len(distinct := set(owners.values())) == 1:
                owners = {"robot": distinct.pop()}
            elif owners.get("robot", default) != default:
                raise InputError(f"rename the robot `robot`: its own {key} would be every robot's parameter")
            self._set({f"{owner}.{key}": value for owner, value in owners.items() if value != default})

    def _check_spelling(self) -> None:
        """ROS drops a parameter that nobody declares, so a misspelt radius would silently be the default."""
        for name in self._node.overrides:
            owner, _, key = name.partition(".")
            if key and (owner == "robot" or owner in self.configuration.robots) and not self._node.has_parameter(name):
                known = [name for name in OF_FLEET if "." in name] if owner == "robot" else OF_EACH_ROBOT
                raise InputError(f"there is no parameter {name}: use {', '.join(known)}")

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        if self._declaring:
            return SetParametersResult(successful=True)
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            if "use_sim_time" in changes:
                raise InputError("use_sim_time is read only at start-up")
            configuration, _ = self._read(changes, self._untouched_by(parameters))
            if self._fleet:  # last, because this check is also the change
                models = {**self._fleet.models, **configuration.models}  # a robot that is leaving keeps its own
                self._fleet.set_model(configuration.model, configuration.mode, models)
        except MrmpError as error:
            self._node.warn(f"{', '.join(changes)} refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _changed(self, parameters: list[Parameter]) -> None:
        if self._declaring:
            return
        if any(parameter.name == "robots" for parameter in parameters):
            self._declare_robots()
        self.configuration, self._values = self._read({}, self._untouched_by(parameters))

    def _untouched_by(self, parameters: list[Parameter]) -> dict[str, _Values]:
        owners = {parameter.name.partition(".")[0] for parameter in parameters}
        if "robot" in owners or ("robots" in owners and "robot" in self._values):
            return {}
        return {robot: values for robot, values in self._values.items() if robot not in owners}

    def _read(self, changes: dict[str, Any], known: dict[str, _Values]) -> tuple[Configuration, dict[str, _Values]]:
        """Raises `InputError` unless all parameters, with these changes, make sense. `known` need not be read again."""
        mode = self._typed("mode", MODES[0], changes)
        if mode not in MODES:
            raise InputError(f"mode must be {' or '.join(MODES)}, not {mode!r}")
        shared = self._model("robot", {key: OF_FLEET[f"robot.{key}"][0] for key in MODEL_KEYS}, changes)
        battery, charge = self._battery("robot", Battery(), Robot.charge, changes)
        robots = self._robots(changes)
        if "robot" in robots:  # that robot's link is its own, and no longer everyone's
            known, of_fleet = {}, {}
        else:
            of_fleet = self._link_values("robot", changes)
        values = {
            robot: known.get(robot) or self._own(robot, shared, battery, charge, of_fleet, changes) for robot in robots
        }
        check_links({robot: own.link for robot, own in values.items()})
        configuration = Configuration(
            model=shared,
            mode=mode,
            models={robot: own.model for robot, own in values.items()},
            robots={robot: own.settings for robot, own in values.items()},
            links={robot: own.driven_by for robot, own in values.items()},
            charges={robot: own.charge for robot, own in values.items()},
            batteries={robot: own.settings.battery for robot, own in values.items()},
        )
        return configuration, values

    def _own(
        self,
        robot: str,
        shared: RobotModel,
        battery: Battery,
        charge: float,
        of_link: dict[str, Any],
        changes: dict[str, Any],
    ) -> _Values:
        """The robot's own parameters, over those of the whole fleet."""
        namespace = self._node.get_namespace()
        link = link_of(robot, inherited(robot, of_link) | self._link_values(robot, changes), namespace)
        model = self._model(robot, {key: getattr(shared, key) for key in MODEL_KEYS}, changes)
        if link.driver == "nav2":
            with owned_by(robot):
                check_for_nav2(model)
        own = {key: self._typed(f"{robot}.{key}", default, changes) for key, (default, _) in _SETTINGS.items()}
        limits.check_range(own["dwell"], 0, limits.SECONDS, f"{robot}.dwell", "s")
        battery, charge = self._battery(robot, battery, charge, changes)
        return _Values(
            shared if model == shared else model,  # one object is sent once
            RobotSettings(**own, battery=battery),
            link,
            simulated_link(robot, link, namespace) if self._simulated else link,
            charge,
        )

    def _robots(self, changes: dict[str, Any]) -> list[str]:
        robots = _names(self._value("robots", changes))
        if self.robot_topics and len(robots) > ROBOT_TOPICS_LIMIT:
            raise InputError(
                f"too many robots: the limit is {ROBOT_TOPICS_LIMIT}, or {ROBOT_LIMIT:,} with robot_topics set to false"
            )
        return robots

    def _battery(self, owner: str, shared: Battery, charge: float, changes: dict[str, Any]) -> tuple[Battery, float]:
        given = self._given(owner, dict.fromkeys(_OF_BATTERY, 0.0), changes)
        charge = given.pop("charge", charge)
        limits.check_range(charge, 0, 1, f"{owner}.charge")
        with owned_by(owner):
            return replace(shared, **given), charge

    def _link_values(self, owner: str, changes: dict[str, Any]) -> dict[str, Any]:
        examples = {key: default for key, (default, _) in OF_LINK.items()} | {"stamped_cmd_vel": False}
        values = {key: value for key, value in self._given(owner, examples, changes).items() if value != ""}
        check_values(owner, values)
        return values

    def _model(self, owner: str, defaults: dict[str, Any], changes: dict[str, Any]) -> RobotModel:
        examples = dict.fromkeys(MODEL_KEYS, 0.0) | {"drive": "", "reverse": False}
        values = defaults | self._given(owner, examples, changes)
        with owned_by(owner):
            model = RobotModel(**values)
            limits.check_model(model)
            model.check_drivable()
        return model

    def _given(self, owner: str, examples: Mapping[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
        """Those of the owner's keys that are set. Each must be of its example's type."""
        return {
            key: checked_type(f"{owner}.{key}", value, example)
            for key, example in examples.items()
            if (value := self._value(f"{owner}.{key}", changes)) is not None
        }

    def _typed(self, name: str, default: Any, changes: dict[str, Any]) -> Any:
        given = self._value(name, changes)
        return default if given is None else checked_type(name, given, default)

    def _value(self, name: str, changes: dict[str, Any]) -> Any:
        """Of a robot that is about to be added, this is the value in the parameter file."""
        if name in changes:
            return changes[name]
        if self._node.has_parameter(name):
            return self._node.get_parameter_or(name).value
        return self._node.overrides.get(name)

    def _declare_robots(self) -> None:
        self._declaring = True
        try:
            for robot in self._robots({}):
                self._declare({f"{robot}.{key}": entry for key, entry in OF_EACH_ROBOT.items()})
        finally:
            self._declaring = False

    def _declare(self, table: dict[str, tuple[Any, str]], overruled: Collection[str] = ()) -> None:
        for name, (default, meaning) in table.items():
            if not self._node.has_parameter(name):
                descriptor = ParameterDescriptor(description=meaning, dynamic_typing=True)  # so that 1 will do for 1.0
                self._node.declare_parameter(name, None if default == [] else default, descriptor, name in overruled)

    def _set(self, values: dict[str, Any]) -> None:
        self._node.set_parameters(
            [Parameter(name, value=value) for name, value in values.items() if value not in ([], None)]
        )


def _names(value: Any) -> list[str]:
    """A parameter file cannot hold an empty list, so [""] means none too."""
    if value is None or (isinstance(value, list) and value in ([], [""])):
        return []
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise InputError("the parameter robots must be a list of names, such as [r0, r1]")
    limits.check_count(len(value), ROBOT_LIMIT, "robots")
    for name, count in Counter(value).items():
        check_name(name)
        if count > 1:
            raise InputError(f"the robot name {name!r} is used twice")
    return value
