"""`python -m search.reporting.gallery .svg [.html …]` draws every record into build/pictures."""

import argparse
import itertools
from pathlib import Path

from scatterdim.certificates.document import read_space
from scatterdim.certificates.scattering import read_scattering
from scatterdim.definitions.scattering import Pattern
from scatterdim.files.suffixes import PLOTS
from scatterdim.plots.output.save import save_scene
from scatterdim.plots.scattering import scattering_scene
from scatterdim.plots.scene import Scene
from search import records
from search.finds.find import DRAWN_WHOLE
from search.finds.product_picture import product_scene

FOLDER = Path("build/pictures")


def record_scene(name: str, eps: str, pattern: Pattern = Pattern.SCATTERING) -> Scene:
    """Draw the record for a class at this ε. A long product is drawn by its factors."""
    product = records.stored_product(name, eps, pattern)
    if product and product["length"] > DRAWN_WHOLE:
        return product_scene(product)
    full = records.stored(name, eps, pattern)
    assert full is not None
    space = read_space(full["instance"])
    return scattering_scene(
        space, read_scattering(space, full["parts"][0], pattern), with_names=False
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=f"Draw every record into {FOLDER}.")
    parser.add_argument("endings", nargs="+", choices=PLOTS)
    endings = parser.parse_args().endings
    FOLDER.mkdir(parents=True, exist_ok=True)
    for pattern, classes in records.CLASSES_BY_PATTERN.items():
        for name, eps in itertools.product(classes, records.EPSILONS):
            scene = record_scene(name, eps, pattern)
            length = records.length(name, eps, pattern)
            summary = f"The longest {pattern} known for {name} at ε = {eps}: {length:,} pairs"
            for ending in endings:
                save_scene(
                    scene, FOLDER / f"{records.file_stem(name, eps, pattern)}{ending}", summary
                )


if __name__ == "__main__":
    main()
