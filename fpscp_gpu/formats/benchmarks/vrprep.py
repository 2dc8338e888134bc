"""VRP-REP XML, as Montoya et al. (2017) use it for instances, and Froger et al. for solutions."""

import math
from collections.abc import Iterator
from itertools import zip_longest
from xml.sax.saxutils import quoteattr

from ...model.instance import Instance, has_trips
from ...model.route_lists import inner_depots
from ...model.schedule import Schedule
from ...model.solution import Solution, per_route
from ...model.stations import Curve
from ...model.vehicle import Charging
from ..output import exact
from ..text import TextFile, quoted, whole_if_all_are
from .xml_tree import Element, parse_xml

_DEPOT = "0"
_CUSTOMER = "1"
_STATION = "2"
_UNROUNDED_FROM = 12  # Decimals.


def read_vrprep(file: TextFile) -> Instance:
    root = parse_xml(file).only(("info", "network", "fleet", "requests"))
    windows = [window for listed in root.all("requests") for request in listed.children for window in request.all("tw")]
    if windows:
        raise windows[0].error(
            "the element 'tw' is not modelled in XML; for time windows, use Solomon's or Schneider's format"
        )
    network = root.one("network").only(("nodes", "euclidean", "decimals"))
    if network.amount("decimals", _UNROUNDED_FROM) < _UNROUNDED_FROM:
        raise network.one("decimals").error("distances with so few decimals are not supported; remove <decimals>")
    depot, customers, stations = _nodes(network.one("nodes").only(("node",)))
    profile = root.one("fleet").only(("vehicle_profile",)).one("vehicle_profile")
    profile.only(("departure_node", "arrival_node", "max_travel_time", "speed_factor", "capacity", "custom"))
    for end in [*profile.all("departure_node"), *profile.all("arrival_node")]:
        if end.text.strip() != depot.attribute("id"):
            raise end.error(f"<{end.tag}> is {quoted(end.text)}, but routes start and end at the depot; name that")
    if "number" in profile.attributes:
        raise profile.error(
            "it has a number of vehicles, which is not read; remove that attribute, and pass --vehicles"
        )
    battery = profile.one("custom").only(("consumption_rate", "battery_capacity", "charging_functions"))
    requests = _requests(root.one("requests").only(("request",)), customers)
    nodes = [depot, *customers, *stations]
    ids = [node.attribute("id") for node in nodes]
    places = [(node.number("cx"), node.number("cy")) for node in nodes]
    with file.blaming(profile.line):
        return Instance.from_coordinates(
            places[0],
            places[1 : len(customers) + 1],
            [request.amount("quantity", 0) for request in requests],
            places[len(customers) + 1 :],
            cargo_capacity=profile.amount("capacity", math.inf, positive=True),
            battery_capacity=battery.amount("battery_capacity", positive=True),
            consumption_rate=battery.amount("consumption_rate"),
            name=file.path.stem,
            node_ids=whole_if_all_are(ids),
            schedule=Schedule(
                speed=profile.amount("speed_factor", 1, positive=True),
                service_times=[request.amount("service_time", 0) for request in requests],
                depot_window=(0, profile.amount("max_travel_time", math.inf)),
            ),
            charging=Charging(curves=_curves(battery.one("charging_functions"), stations), recharge="partial"),
            objective="duration",
        )


def _nodes(listed: Element) -> tuple[Element, list[Element], list[Element]]:
    by_type: dict[str, list[Element]] = {_DEPOT: [], _CUSTOMER: [], _STATION: []}
    for node in listed.children:
        if node.only(("cx", "cy", "custom")).attribute("type") not in by_type:
            raise node.error(f"the type is {quoted(node.attribute('type'))}; use 0, 1 or 2: depot, customer, station")
        by_type[node.attribute("type")].append(node)
    listed.file.refuse_repeated_ids((node.line, node.attribute("id")) for node in listed.children)
    if len(by_type[_DEPOT]) != 1:
        raise listed.error(f"there are {len(by_type[_DEPOT])} depots, but one depot only is allowed")
    return by_type[_DEPOT][0], by_type[_CUSTOMER], by_type[_STATION]


def _requests(listed: Element, customers: list[Element]) -> list[Element]:
    """Return the one request of each customer."""
    ids = {node.attribute("id") for node in customers}
    by_node = dict[str, Element]()
    for request in listed.children:
        node = request.only(("service_time", "quantity")).attribute("node")
        if node not in ids or by_node.setdefault(node, request) is not request:
            raise request.error(f"node {quoted(node)} is no customer, or has another request; keep one per customer")
    for customer in customers:
        if customer.attribute("id") not in by_node:
            raise customer.error("this customer has no <request>; add one")
    return [by_node[customer.attribute("id")] for customer in customers]


def _curves(functions: Element, stations: list[Element]) -> list[Curve]:
    by_kind = {}
    functions.file.refuse_repeated_ids(
        (function.line, function.attribute("cs_type")) for function in functions.children
    )
    for function in functions.children:
        points = [(point.amount("battery_level"), point.amount("charging_time")) for point in function.children]
        with function.file.blaming(function.line):
            by_kind[function.attribute("cs_type")] = Charging(curves=points).curves
    kinds = [station.one("custom").only(("cs_type",)).one("cs_type") for station in stations]
    for kind in kinds:
        if kind.text.strip() not in by_kind:
            raise kind.error(f"there is no charging function for {quoted(kind.text)}; add one")
    return [by_kind[kind.text.strip()] for kind in kinds]


def read_vrprep_solution(file: TextFile, instance: Instance | None) -> Solution:
    root = parse_xml(file)
    nodes = [0]
    charges = [0.0]
    numbers = {str(own_id): node for node, own_id in enumerate(instance.node_ids)} if instance else {}
    visits = []
    reloads = []
    for route in root.all("route"):
        start = len(nodes)
        for visit in (route.one("sequence") if route.all("sequence") else route).all("node"):
            own_id = visit.attributes["id"] if visit.attributes.get("id") in numbers else visit.attribute("id")
            if own_id not in numbers and (
                instance or not (own_id.isascii() and own_id.isdecimal() and len(own_id) < 9)
            ):
                remedy = "use the ids of the instance file" if instance else "pass the instance, to look it up"
                raise visit.error(f"the id {quoted(own_id)} is unknown; {remedy}")
            visits.append(visit)
            nodes.append(numbers[own_id] if instance else int(own_id))
            charges.append(visit.amount("charge", 0.0))
        if "trips" in route.attributes or (instance and has_trips(instance)):
            reloads += [start + at for at in inner_depots(nodes[start:])]
        nodes.append(0)
        charges.append(0.0)
    cost, distance = (
        file.number(root.line, root.attribute(name), f"the {name}") if name in root.attributes else None
        for name in ("cost", "distance")
    )
    has_amounts = any(visit.all("charge") for visit in visits)
    routes = root.all("route")
    types = None
    if "unserved" in root.attributes:
        types = [file.whole_number(route.line, route.attribute("vehicle_type"), "the vehicle_type") for route in routes]
    unserved = [file.whole_number(root.line, word, "a node") for word in root.attributes.get("unserved", "").split()]
    cost = math.nan if cost is None else cost
    amounts = charges if has_amounts else None
    return Solution(cost, nodes, amounts, distance, timed=True, vehicle_types=types, unserved=unserved, reloads=reloads)


def vrprep_solution_lines(solution: Solution, instance: Instance | None) -> Iterator[str]:
    facts = {"cost": solution.cost, "distance": solution.distance}
    stated = "".join(
        f' {name}="{exact(value)}"' for name, value in facts.items() if value is not None and not math.isnan(value)
    )
    types = solution.vehicle_types
    if types is not None:
        stated += f' unserved="{" ".join(map(str, solution.unserved))}"'
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f"<solution{f' instance={quoteattr(instance.name)}' if instance else ''}{stated}>"
    visits = list(zip_longest(solution.nodes, solution.charges or ()))
    for number, route in enumerate(per_route(solution, visits)):
        vehicle_type = "" if types is None else f' vehicle_type="{types[number]}"'
        num_trips = [node for node, _ in route].count(0) - 1
        trips = f' trips="{num_trips}"' if num_trips > 1 else ""
        yield f'  <route id="{number}"{vehicle_type}{trips}><sequence>'
        for node, charge in route:
            own_id = quoteattr(str(instance.node_ids[node] if instance else node))
            yield (
                f"    <node id={own_id}/>"
                if charge is None
                else f"    <node id={own_id}><charge>{exact(charge)}</charge></node>"
            )
        yield "  </sequence></route>"
    yield "</solution>"
