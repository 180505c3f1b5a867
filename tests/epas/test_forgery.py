"""Change the problem or the proof of a true certificate, then claim a little more than is true."""

import base64
import copy
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, note

import epas
from scatterdim import InputError
from tests.epas.extremes import draw_case, draw_norm, many_cases, randoms
from tests.epas.routes import route
from tests.epas.truth import TIE, Truth, centers_of, number, wide

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FACTORS = [0, 1e-300, 1e-30, 0.5, 1 - 1e-9, 1 + 1e-9, 1.01, 2, 1e30, 1e300]
VECTORS = ("multipliers", "mix", "weights", "prices", "amounts")
LARGEST = 1e290


def packed(values):
    return base64.b64encode(np.minimum(values, LARGEST).astype("<f8").tobytes()).decode()


def rescaled(rng, text):
    values = np.frombuffer(base64.b64decode(text), "<f8")
    factors = rng.choices(FACTORS, k=len(values)) if rng.random() < 0.5 else rng.choice(FACTORS)
    with np.errstate(over="ignore"):
        return packed(values * np.array(factors))


def points_of(certificate):
    instance = certificate["instance"]
    return [v for v in instance["labels"] if v in instance.get("points", instance["labels"])]


def other_centers(rng, certificate):
    instance = certificate["instance"]
    if not certificate["continuous"]:
        allowed = centers_of(instance)
        drawn = certificate["fixed"] + rng.sample(allowed, len(allowed))
        certificate["centers"] = list(dict.fromkeys(drawn))[: certificate["k"]]
    else:
        far = ["1e90"] * len(instance["coordinates"][0])
        certificate["centers"] = rng.choices([*instance["coordinates"], far], k=certificate["k"])


def more_centers(rng, certificate):
    """More centers are allowed, so the optimum may fall."""
    if rng.random() < 0.5:
        certificate["instance"].pop("centers", None)
    else:
        certificate["k"] += 1


def continuous_space(rng, certificate):
    instance = certificate["instance"]
    if instance["type"] == "euclidean" and len(instance["labels"]) <= 5:
        instance.pop("centers", None)
        certificate["continuous"] = True
        other_centers(rng, certificate)


def other_norm(rng, certificate):
    norm = certificate["norm"]
    if "weights" in norm and rng.random() < 0.5:
        rng.shuffle(norm["weights"])
    elif norm["type"] != "custom":
        certificate["norm"] = draw_norm(rng, points_of(certificate), [norm["type"], "lp"])


def other_distance(rng, certificate):
    instance = certificate["instance"]
    factor = Fraction(rng.choice(["0", "1/2", "0.999999999", "2"]))
    if instance.get("edges"):
        edge = rng.choice(instance["edges"])
        edge[2] = str(Fraction(edge[2]) * factor)
    elif instance["type"] == "costs":
        rng.choice(instance["rows"])[rng.randrange(len(instance["columns"]))] = "0"
    elif rows := instance.get("rows"):
        u, v = rng.sample(range(len(rows)), 2)
        rows[u][v] = rows[v][u] = "0" if rows[u][v] == "inf" else str(Fraction(rows[u][v]) * factor)
    elif rows := instance.get("coordinates"):
        u, v = rng.sample(range(len(rows)), 2)
        pairs = zip(map(Fraction, rows[u]), map(Fraction, rows[v]), strict=True)
        rows[u] = [str(y + (x - y) * factor) for x, y in pairs]


def other_frame(rng, certificate):
    proof = certificate["proof"]
    if rng.random() < 0.5:
        proof["scale"] = proof.get("scale", 0) + rng.choice([-1100, -500, -1, 1, 500, 1100])
    else:
        proof["cap"] = rng.choice([0, 1e-300, 0.5, 3, LARGEST])


def other_numbers(rng, certificate):
    proof = certificate["proof"]
    if "anchors" in proof:
        proof["anchors"] = [rescaled(rng, anchor) for anchor in proof["anchors"]]
    if "square" in proof:
        other_traces(rng, certificate)
        return
    if "proof" in proof:
        other_numbers(rng, proof)
    groups = [group for group in proof.get("groups", []) if isinstance(group, dict)]
    for record in [proof, *proof.get("nodes", []), *proof.get("tree", []), *groups]:
        if isinstance(record, list):
            record[2:] = [min(x * rng.choice([1, *FACTORS]), LARGEST) for x in record[2:]]
        elif rng.random() < 0.7:
            record |= {name: rescaled(rng, record[name]) for name in VECTORS if name in record}
            for name in {"value", "gain"} & set(record):
                record[name] = min(record[name] * rng.choice(FACTORS), LARGEST)
            if "gains" in record:
                record["gains"] = [min(x * rng.choice(FACTORS), LARGEST) for x in record["gains"]]
                record["work"] = rng.choice([0, 10**3, 10**5])


def other_tree(rng, certificate):
    proof, instance = certificate["proof"], certificate["instance"]
    nodes = proof.get("nodes") or proof.get("tree")
    if not nodes:
        return
    at, count = rng.randrange(len(nodes)), len(centers_of(instance))
    change = rng.choice(["cut", "leaf", "swap", "close", "open"])
    if change == "cut":
        del nodes[at:]
    elif change == "leaf":
        nodes[:] = [type(nodes[0])()]
    elif change == "swap":
        nodes[at], nodes[-1] = nodes[-1], nodes[at]
    elif isinstance(nodes[at], dict):
        nodes[at][change] = rng.sample(range(count), rng.randint(1, count))


def other_rule(rng, certificate):
    proof, size = certificate["proof"], len(points_of(certificate))
    prices = {"multipliers": packed([rng.random() for _ in range(size)]), "mix": packed([1])}
    proof |= rng.choice(
        [
            {"type": "spectral"},
            {"type": "exhaustive"},
            {"type": "spread", "groups": [list(range(size))]},
            {"type": "requests", "nodes": [[]]},
            {
                "type": "spatial",
                "anchors": [packed([1] * size)],
                "gain": 0,
                "work": 10**4,
                **prices,
            },
            {"type": rng.choice(["linear", "ranked", "cover"]), "anchors": [packed([1] * size)]},
            {"type": "cover", "radius": "1/2", "nodes": [prices]},
        ]
    )


def other_table(rng, certificate):
    certificate["proof"]["tiled"] = not certificate["proof"].get("tiled")


def fewer_constraints(rng, certificate):
    if certificate["fixed"] and rng.random() < 0.7:
        certificate["fixed"].pop()
    elif certificate["outliers"] + 1 < len(points_of(certificate)):
        certificate["outliers"] += 1


def other_traces(rng, certificate):
    proof = certificate["proof"]
    if "square" in proof:
        proof["square"] = str(Fraction(proof["square"]) * Fraction(rng.choice(FACTORS[1:])))
        if rng.random() < 0.5:
            proof["centers"] = proof["centers"][1:]
        if rng.random() < 0.3:
            proof["points"] = rng.sample(range(len(points_of(certificate))), len(proof["points"]))


def other_representatives(rng, certificate):
    proof = certificate["proof"]
    if "places" in proof:
        places = np.frombuffer(base64.b64decode(proof["places"]), "<f8")
        proof["places"] = packed(places * rng.choices([1, 1, 1 + 1e-9, 0.5, 2, -1], k=len(places)))
    elif "proof" in proof:
        proof["points"] = rng.sample(range(len(points_of(certificate))), len(proof["points"]))


def format_1(rng, certificate):
    certificate["version"] = 1


CHANGES = [
    other_centers,
    other_centers,
    more_centers,
    continuous_space,
    other_norm,
    other_distance,
    other_frame,
    other_numbers,
    other_numbers,
    other_tree,
    other_rule,
    other_table,
    fewer_constraints,
    other_traces,
    other_representatives,
    format_1,
]


def text(value):
    return wide.nstr(value, 30)


def false_claims(modest, cost, optimum):
    """Yield copies of a certificate that claims little, each with one claim that is only just false."""
    error = number("2e-6" if modest["version"] == 1 else "1.1e-12")
    yield modest | {"cost": text(cost * (1 + error) or number("1e-300"))}
    yield modest | {"lower_bound": text(optimum * (1 + number("1e-15")) or number("1e-300"))}
    if cost:
        yield modest | {"cost": text(cost * (1 - error))}
    if cost > optimum * (1 + TIE):
        yield modest | {"optimal": True, "lower_bound": modest["cost"]}
        gap = min(cost / optimum - 1, 100) if optimum else number(100)
        yield modest | {"certified": True, "eps": text(gap * (1 - number("1e-20")))}


def accepted(certificate, function):
    try:
        return epas.verify(certificate, norm=function)
    except InputError:
        return None


def true_certificate(rng, case):
    """Some searches are crippled, so that their trees are deep."""
    changes = {"root_steps": 1, "node_steps": 1, "pool_steps": 1} if rng.random() < 0.5 else {}
    if rng.random() < 0.2:
        case.route = "represented"
    with route("default", **changes):
        return case.solve(time_limit=0.02 if case.continuous else 1).certificate()


@pytest.mark.slow
@many_cases(300)
@given(randoms)
def test_no_false_claim_is_accepted(rng):
    case = draw_case(rng)
    while case.truth.optimum == wide.inf:
        case = draw_case(rng)
    forged = copy.deepcopy(true_certificate(rng, case))
    for change in rng.choices(CHANGES, k=rng.randint(0, 3)):
        change(rng, forged)
    note(forged)
    fixed, outliers = (forged["fixed"], forged["outliers"]) if forged["version"] > 2 else ([], 0)
    if not set(fixed) <= {str(center) for center in forged["centers"]}:
        assert not accepted(forged, case.function)
        return
    truth = Truth(
        forged["instance"], forged["norm"], forged["k"], forged["continuous"], fixed, outliers
    )
    cost = truth.cost(forged["centers"])
    if cost == wide.inf:
        assert not accepted(forged, case.function)
        return
    optimum = min(truth.optimum, cost)
    modest = forged | {"cost": text(cost), "lower_bound": 0, "optimal": False, "certified": False}
    if verdict := accepted(modest, case.function):
        bound = re.search(r"less than ([\d.e+-]+)", verdict.claim)
        assert number(bound[1]) <= optimum * (1 + TIE) if bound else cost <= optimum * (1 + TIE)
    for claim in false_claims(modest, cost, optimum):
        assert not accepted(claim, case.function), {
            k: v for k, v in claim.items() if v != modest[k]
        }
