"""numba's cache on disk, made safe against stale code and failing disks.

numba compares only a kernel's own file, though constants and callees from other files are compiled
into it. Here a cached kernel belongs to the text of its file and of all that this imports.
"""

import hashlib
import logging
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core.caching import FunctionCache, IndexDataCacheFile

log = logging.getLogger("scatterdim")

DIGEST_LENGTH = 16
# These files shape all compiled code, though no kernel imports them.
COMPILER_FILES = ("compiler.py", "instructions.py")
# Only imports at the top of a file can reach a kernel.
_IMPORT = re.compile(r"(?m)^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))")


class KernelCache(FunctionCache):
    """Raises `RuntimeError` if no folder is writable."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        self._digest = _digest(source, source.parents[function.__module__.count(".")])
        # With the digest in their names, a failed write cannot leave old code behind a new index.
        name = f"{self._impl.filename_base}.{self._digest}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, self._digest)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            self._remove_stale_files()
            super().save_overload(signature, compiled)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            cause = getattr(error, "strerror", None) or error
            log.warning("cannot keep the compiled code (%s), so the next run compiles again", cause)

    def _remove_stale_files(self) -> None:
        """The names are `module.function-line.pyXY.…`, and the line may have changed too."""
        function, _, rest = self._impl.filename_base.rpartition("-")
        python = rest.partition(".")[2]
        for path in Path(self.cache_path).glob(f"{function}-*.{python}.*nb[ci]"):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)


@cache
def _digest(source: Path, root: Path) -> str:
    """Of this file, of all files under `root` that it imports, directly or not, and of the compiler's."""
    reached = [source]
    for path in reached:
        reached += [other for other in _read(path, root)[1] if other not in reached]
    texts = [_read(path, root)[0] for path in reached]
    texts += [Path(__file__).with_name(name).read_bytes() for name in COMPILER_FILES]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:DIGEST_LENGTH]


@cache
def _read(path: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A file's text, and the files of our packages and its own that it imports."""
    text = path.read_bytes()
    packages = ("scatterdim", "epas", "search", path.relative_to(root).parts[0])
    modules = []
    for parent, names, plain in _IMPORT.findall(text.decode()):
        if (parent or plain).partition(".")[0] in packages:
            modules += [parent or plain, *(f"{parent}.{n}" for n in re.findall(r"\w+", names))]
    stems = (root.joinpath(*module.split(".")) for module in dict.fromkeys(modules))
    files = (file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py"))
    return text, [file for file in files if file.is_file()]
