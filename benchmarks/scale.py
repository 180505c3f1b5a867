"""Certified clustering at large sizes, as whole processes on two cores, beside FasterPAM and scikit-learn.

    python benchmarks/scale.py [SECTION…]

Our times include reading the input, the checker, and writing the certificate. FasterPAM needs a table
of all distances, so beyond `TABLE_POINTS` it gets a sample; its time includes making the table.
Run it twice on a new machine, since the first run compiles.
"""

import json
import math
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from common import command, data_folder, heading, row, run_sections, timed, tsv
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import cdist

import epas
import scatterdim

FOLDER = tempfile.TemporaryDirectory()
TABLE_POINTS = 14_000
COLUMNS = "instance", "k", "ε", "cost", "gap", "seconds", "GB", "verify, s"
PEER_COLUMNS = "peer's cost / ours", "peer, s"
# Published values are cut to about six digits, or to whole numbers.
PUBLISHED_ERROR = 1e-5
# The time limit in the section `published`.
PUBLISHED_SECONDS = 1
PUBLISHED_SECONDS_PER_POINT = 2e-4
OPTIMA = {
    (r["file"], r["objective"].removeprefix("k-"), r["k"]): r["value"] for r in tsv("optima.tsv")
}

# It runs another tool, and returns the cost that this reaches.
Peer = Callable[[], float]


def saved(name: str, points: np.ndarray, digits: str = "%.17g") -> Path:
    path = Path(FOLDER.name) / f"{name}.csv"
    header = ",".join(f"x{axis}" for axis in range(points.shape[1]))
    np.savetxt(path, points, delimiter=",", fmt=digits, header=header, comments="")
    return path


@cache
def blobs() -> Path:
    """Write 100,000 points in ten Gaussian blobs in ℝ¹⁰."""
    random = np.random.default_rng(0)
    points = random.normal(size=(100_000, 10))
    return saved("blobs", points + 2 * random.normal(size=(10, 10))[np.arange(len(points)) % 10])


def delaunay() -> Path:
    """Write the Delaunay graph of 50,000 uniform points."""
    points = np.random.default_rng(0).random((50_000, 2))
    triangles = Delaunay(points).simplices
    sides = np.vstack([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    edges = np.unique(np.sort(sides), axis=0).tolist()
    path = Path(FOLDER.name) / "delaunay.edges"
    path.write_text("".join(f"{u} {v} {math.dist(points[u], points[v])}\n" for u, v in edges))
    return path


def coordinates(path: Path, **options: object) -> np.ndarray:
    return scatterdim.load(path, continuous=True, **options).positions


def fasterpam(points: np.ndarray, k: int, cost: Callable[[np.ndarray], np.ndarray]) -> Peer:
    import kmedoids

    def run() -> float:
        sample = np.random.default_rng(0).permutation(points)[:TABLE_POINTS]
        table = np.vstack(
            [cost(cdist(part, sample)).astype("f4") for part in np.array_split(sample, 50)]
        )
        medoids = kmedoids.fasterpam(table, k, random_state=0, n_cpu=2).medoids
        return float(cost(KDTree(sample[medoids]).query(points)[0]).sum())

    return run


def scikit_learn(points: np.ndarray, k: int) -> Peer:
    from sklearn.cluster import KMeans

    return lambda: KMeans(k, n_init=10, random_state=0).fit(points).inertia_


def report(
    path: Path, k: int, objective: str, eps: float, *flags: object, peer: Peer | None = None
) -> None:
    """Run `cluster` and `verify` as whole processes, and print a row."""
    certificate = Path(FOLDER.name) / "certificate.json"
    options = ["-k", k, "--objective", objective, "--eps", eps, "--jobs", 2, *flags]
    result, seconds, memory = command(
        "cluster", path, *options, "--certificate", certificate, "--json"
    )
    verdict, verify_seconds, verify_memory = command("verify", certificate, "--jobs", 2, "--json")
    assert verdict["valid"]
    published = OPTIMA.get((f"{path.parent.name}/{path.name}", objective, str(k)), math.inf)
    assert result["lower_bound"] <= float(published) * (1 + PUBLISHED_ERROR)
    gap = f"{result['gap']:.2%}" if result["certified"] else f"{result['gap']:.2%}, open"
    cells = [f"{result['cost']:.7g}", gap, seconds, max(memory, verify_memory), verify_seconds]
    if peer:
        cost, peer_seconds = timed(peer)
        cells += [f"{cost / result['cost']:.6f}", peer_seconds]
    row(path.name.split(".")[0], k, str(eps), *cells)


def sums() -> None:
    """Time k-median and k-means with finitely many centers, without a table of distances."""
    heading(*COLUMNS, *PEER_COLUMNS)
    for name, k in (("usa13509", 10), ("usa13509", 100), ("usa13509", 1000), ("pla85900", 25)):
        path = data_folder() / f"tsplib/{name}.tsp.xz"
        peer = fasterpam(coordinates(path), k, np.floor)
        report(path, k, "median", 0.01, "--rounding", "floor", peer=peer)
    report(blobs(), 10, "median", 0.01, peer=fasterpam(coordinates(blobs()), 10, np.asarray))
    birch = data_folder() / "points/birch1.data.gz"
    peer = fasterpam(coordinates(birch, format="points"), 100, np.square)
    report(birch, 100, "means", 0.03, "--format", "points", peer=peer)
    report(delaunay(), 50, "median", 0.02)


def centers() -> None:
    """Time k-center on TSPLIB instances."""
    heading(*COLUMNS)
    cases = (("pcb3038.tsp", 10, 0.01), ("usa13509.tsp.xz", 10, 0.01), ("pla85900.tsp.xz", 5, 0.01))
    for name, k, eps in (*cases, ("u1060.tsp", 50, 0.03)):
        report(data_folder() / "tsplib" / name, k, "center", eps, "--rounding", "none")


def means() -> None:
    """Time k-means in continuous space."""
    heading(*COLUMNS, *PEER_COLUMNS)
    fine = (("wine", 7), ("seeds", 3), ("wdbc", 5), ("ecoli", 3))
    hard = (
        ("glass", 6),
        ("synthetic_control_chart", 6),
        ("vehicle_silhouettes", 4),
        ("abalone", 3),
    )
    cases = [(data_folder() / f"uci/{name}.txt", k, 0.01) for name, k in fine]
    cases += [(data_folder() / f"uci/{name}.txt", k, 0.04) for name, k in hard]
    for path, k, eps in (*cases, (blobs(), 10, 0.1)):
        report(path, k, "means", eps, "--continuous", peer=scikit_learn(coordinates(path), k))


def ranked() -> None:
    """Time top-ℓ and the published ordered-median instances."""
    heading(*COLUMNS)
    report(data_folder() / "tsplib/pcb3038.tsp", 10, "top:300", 0.05)
    for file, objective, k in OPTIMA:
        if file.startswith("domp"):
            report(data_folder() / file, int(k), objective, 0)


def small() -> None:
    """Time nine objectives on 100 points with nearly 100,000 solutions."""
    folder = Path(FOLDER.name)
    path = saved("small", np.random.default_rng(0).random((100, 2)))
    (folder / "weights").write_text("".join(f"{1 + point % 5}\n" for point in range(100)))
    (folder / "groups").write_text("".join(f"group{point % 4}\n" for point in range(100)))
    (folder / "v").write_text("".join(f"{100 - rank}\n" for rank in range(100)))
    nodes = {
        "even": {"q": 3, "inputs": list(range(0, 100, 2))},
        "all": {"q": "inf", "inputs": list(range(100))},
        "sink": {"q": "3/2", "inputs": ["even", "all"]},
    }
    (folder / "cascade.json").write_text(json.dumps({"nodes": nodes}))
    objectives = ["median", "means", "center", "kz:1.5", "top:10", f"ordered:{folder / 'v'}"]
    objectives += ["fair", "fair:3,2", f"cascade:{folder / 'cascade.json'}"]
    heading("objective, with weights", "3 of 85 centers, s", "9 of 19 centers, s")
    for objective in objectives:
        flags = ["--objective", objective, "--weights", folder / "weights", "--eps", 0, "--json"]
        if objective.startswith("fair"):
            flags += ["--groups", folder / "groups"]
        cells = []
        for k, count in ((3, 85), (9, 19)):
            allowed = ",".join(map(str, range(count)))
            result, seconds, _ = command("cluster", path, "-k", k, "--centers", allowed, *flags)
            assert result["gap"] < 1e-9
            cells.append(seconds)
        row(objective.partition(":/")[0], *cells)


def published() -> None:
    """Solve each clustering instance of optima.tsv briefly. No bound may pass the published value."""
    shares = []
    for (file, objective, k), value in OPTIMA.items():
        if objective == "treewidth":
            continue
        continuous = objective == "means"
        options = {}
        if "tsplib" in file and not continuous:
            options["rounding"] = "floor" if objective == "median" else "none"
        space = scatterdim.load(data_folder() / file, continuous=continuous, **options)
        limit = PUBLISHED_SECONDS + len(space) * PUBLISHED_SECONDS_PER_POINT
        result = epas.solve(
            space, int(k), objective, 0.005, continuous=continuous, time_limit=limit, jobs=2
        )
        # Radii of points are published to the nearest whole number, or to two decimals.
        rounding_error = 0.0
        if objective == "center" and "tsplib" in file:
            decimals = len(value.partition(".")[2])
            rounding_error = 0.5 * 10.0**-decimals
        most = (float(value) + rounding_error) * (1 + PUBLISHED_ERROR)
        assert result.lower_bound <= most, (file, objective, k, result.lower_bound)
        shares.append(result.lower_bound / float(value))
    heading("published values", "least bound / value", "median bound / value")
    row(len(shares), min(shares), float(np.median(shares)))


def growth() -> None:
    """Time k-median on more and more uniform points in a square, with k = √n."""
    heading(*COLUMNS, *PEER_COLUMNS)
    for size in (10**3, 10**4, 10**5, 10**6):
        points = np.random.default_rng(0).random((size, 2)).round(7)
        k = math.isqrt(size)
        path = saved(str(size), points, "%.7f")
        report(path, k, "median", 0.05, "--time-limit", 300, peer=fasterpam(points, k, np.asarray))


def few_centers() -> None:
    """Time k = 10 on very many points, within the default limit of 60 s."""
    heading(*COLUMNS, *PEER_COLUMNS)
    points = np.random.default_rng(0).random((10**6, 2))
    square = saved("square", points)
    report(square, 10, "median", 0.04, peer=fasterpam(points, 10, np.asarray))
    report(square, 10, "means", 0.1, "--continuous", peer=scikit_learn(points, 10))
    birch = data_folder() / "points/birch1.data.gz"
    peer = scikit_learn(coordinates(birch, format="points"), 10)
    report(birch, 10, "means", 0.1, "--continuous", "--format", "points", peer=peer)
    report(data_folder() / "tsplib/usa13509.tsp.xz", 10, "top:1000", 0.05)
    points = np.random.default_rng(0).random((10**6, 10)).round(7)
    report(saved("cube", points, "%.7f"), 10, "median", 0.1, peer=fasterpam(points, 10, np.asarray))


if __name__ == "__main__":
    sections = (sums, centers, means, ranked, small, published, growth, few_centers)
    run_sections({section.__name__: section for section in sections}, sys.argv[1:])
