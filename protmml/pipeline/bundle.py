"""Find the workflow and the example, in a checkout or an installed wheel.

Users' Snakefiles import `bundled` from here, so it must not move.
"""

from pathlib import Path

from protmml.ready_made import CHAINS_CREDIT, EXAMPLE_CHAINS

PACKAGE = Path(__file__).resolve().parents[1]
SCRIPT = PACKAGE / "__main__.py"  # starts sooner than the folder does, for which Python imports runpy

EXAMPLE = {
    "source": str(EXAMPLE_CHAINS),
    "group_table": str(EXAMPLE_CHAINS.with_name("chains.tsv")),
    "credit": f"{CHAINS_CREDIT} Groups come from DSSP content.",
}


def bundled(name: str) -> Path:
    """Return the path of `Snakefile`, or of something under `workflow/` or `config/`."""
    installed = PACKAGE / "_bundled"
    return (installed if installed.is_dir() else PACKAGE.parent) / name


def shipped_configs() -> dict[str, Path]:
    """Return the path of each config that ships, by the name that `--config` takes."""
    paths = sorted(bundled("config").glob("*.yaml"))
    return {"example" if path.stem == "config" else path.stem: path for path in paths}
