"""The scenarios that come with the package."""

import os
import shutil
from pathlib import Path

from tewor_sim.errors import InputError, Problem
from tewor_sim.io.files import staged_folder


def bundled_folder() -> Path:
    """Inside the package once that is built; beside it in a checkout."""
    package = Path(__file__).parent
    built = package / "bundled_scenarios"
    return built if built.is_dir() else package.parent / "scenarios"


def copy_examples(folder: str | os.PathLike[str] = "scenarios") -> list[Path]:
    """Copy the bundled scenarios into a folder. A file that was changed there is never replaced.

    Parameters
    ----------
    folder : str or path, default "scenarios"
        It is made if it does not exist.

    Returns
    -------
    list of pathlib.Path
        The examples, where they now lie.

    Examples
    --------
    >>> "loenen_ov1.toml" in [path.name for path in tewor_sim.copy_examples("examples")]
    True
    """
    folder = Path(folder)
    sources = sorted(path for path in bundled_folder().iterdir() if path.is_file())
    present = [source for source in sources if (folder / source.name).is_file()]
    message = "this differs from the example of that name: move it, or name another folder"
    if changed := [s for s in present if s.read_bytes() != (folder / s.name).read_bytes()]:
        raise InputError(*(Problem(message, file=str(folder / s.name)) for s in changed))
    with staged_folder(folder) as staged:
        for source in sources:
            if source not in present:
                shutil.copyfile(source, staged / source.name)
    return [folder / source.name for source in sources]
