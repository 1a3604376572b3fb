"""The checked settings, and the functions that build a rule's command.

Paths here have no prefix: Snakemake adds a module's prefix to what a rule declares. So a step is given
its paths by its rule, and builds none but those under the folder of results.
"""

import atexit
import functools
import json
import os
import shlex
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from protmml import __version__
from protmml.errors import InputError
from protmml.null import ALGORITHM_VERSION
from protmml.pipeline import STEP_VERSIONS
from protmml.pipeline import paths
from protmml.pipeline.bundle import SCRIPT
from protmml.datasets.checksums import CHECKSUM_KEYS
from protmml.datasets.names import as_list, download_path, filled, is_url, shard_names
from protmml.pipeline.config.reading import FILTER_KEYS, READING_KEYS, is_path
from protmml.pipeline.config.records import remember
from protmml.pipeline.config.settings import completed, main_config, module_settings
from protmml.datasets.secrets import without_secrets
from protmml.datasets.source import fingerprint, holds_directions
from protmml.pipeline.workers.pool import worker_pool


def is_main_workflow():
    """Return whether Snakemake was started on one of our two Snakefiles, and not on one that imports it."""
    folder = Path(str(workflow.current_basedir)).resolve().parent
    return Path(workflow.main_snakefile).resolve() in (folder / "Snakefile", folder.parent / "Snakefile")


def say(message):
    """Print a message where the jobs print theirs."""
    if message:
        print(message, file=sys.stdout if os.environ.get("PROTMML_MESSAGES") == "1" else sys.stderr, flush=True)


@contextmanager
def plain_errors():
    """End the run on a user's mistake with its message alone."""
    try:
        yield
    except InputError as error:
        say(f"Error: {without_secrets(str(error))}")  # after a checkpoint, Snakemake drops an exit's message
        sys.exit(1)


def with_prefix(path):
    """Return one of the run's paths as a rule would declare it. Call it while the rules are being read."""
    return Path(str(workflow.modifier.modify_path(path)))


@plain_errors()
def load_settings():
    """Return the keys that were given, and the checked config with its defaults."""
    sys.argv[:] = map(without_secrets, sys.argv)  # Snakemake is about to log its command line
    if not IS_MAIN_WORKFLOW:
        return None, module_settings(config, lambda message: say(f"Warning: {message}"))
    given = main_config(config, workflow.configfiles, say)
    return given, completed(given)


def share_workers():
    """Let jobs share worker processes until Snakemake exits."""
    stack = ExitStack()
    stack.enter_context(worker_pool())
    atexit.register(stack.close)


def command(*words):
    """Return the parameter that starts a job's command: this install's `protmml`, whatever the PATH, and `words`.

    Snakemake does not track a parameter that takes `output`, so moving the install reruns nothing. The conda
    environment sets PROTMML_PYTHON.
    """
    arguments = shlex.join([str(SCRIPT), f"--results={RESULTS}", *words])
    return lambda wildcards, output: f"${{PROTMML_PYTHON:-{shlex.quote(sys.executable)}}} {arguments}"


def step(name):
    """Return the `command` of a step, with an option for each input and output that the rule names.

    The job waits for a file that has no name too, but finds it by other means.
    """

    def with_files(wildcards, input, output):
        return f"{start(wildcards, output)} {shlex.join(options(**dict(input.items()), **dict(output.items())))}"

    start = command("step", name)
    return with_files


def logged(arguments=""):
    """Return a rule's shell command: its `command`, its `options` and then `arguments`. Its messages are logged."""
    # pipefail is set here since a parent workflow's shell prefix may lack it.
    terminal = "${{PROTMML_MESSAGES:-2}}"
    return f"set -o pipefail; {{params.command}} {{params.options:q}} {arguments} 2>&1 | tee {{log:q}} >&{terminal}"


def options(**values):
    """Return each value as `--name=value`, once for each item of a list, and not at all for None."""
    return [
        f"--{name.replace('_', '-')}={value}"
        for name, items in values.items()
        for value in (items if isinstance(items, list) else [items])
        if value is not None
    ]


def passing(*keys, **values):
    """Return the parameter that passes these keys of the config as `--settings`, and `values` as options."""
    settings = json.dumps({key: SETTINGS[key] for key in keys}, ensure_ascii=False) if keys else None
    return lambda wildcards: options(**values, settings=settings)  # a function, so that braces stay as they are


def located(locations):
    """Return the paths at which a step finds the files and folders of a setting."""
    return [str(with_prefix(download_path(x))) if is_url(x) else os.path.abspath(x) for x in as_list(locations)]


def declared(locations):
    """Return the inputs for the paths and URLs of a setting."""
    # Snakemake would read {a} as a wildcard and <a> as a variable, so `contents` alone watches such a path.
    return [
        f"{download_path(each)}.fetched" if is_url(each) else local(each)
        for each in as_list(locations)
        if is_url(each) or {"{", "<"}.isdisjoint(each)
    ]


@functools.cache
def cached_fingerprint(path, changed):
    return fingerprint(Path(path), trajectories=bool(SETTINGS["topology"]))


def contents(locations):
    """Return values that change with local files and folders, even if a new one has an older date."""
    present = [each for each in as_list(locations) if not is_url(each) and os.path.exists(each)]
    return [cached_fingerprint(each, os.stat(each).st_ctime_ns) for each in present]


def checksums(key):
    """Return the checksum, or None, of each path or URL of a setting."""
    locations = as_list(SETTINGS[key])
    return dict(zip(locations, as_list(SETTINGS[CHECKSUM_KEYS[key]]) or [None] * len(locations)))


def to_verify(key):
    """Return the checksums of a setting's local files. A download checks its own."""
    return {each: checksum for each, checksum in checksums(key).items() if checksum and not is_url(each)}


def verifying(key, **others):
    """Return the options that check a setting's local files."""
    files = to_verify(key)
    given = {"local": located(list(files)), "checksum": list(files.values()), "made_in": SETTINGS["made_in"]}
    return passing(key=key, **given, topology=located(SETTINGS["topology"]), **others)


def growing(amount):
    """Return a resource that grows each time `--retries` starts the job again."""
    return lambda wildcards, attempt: amount * attempt


IS_MAIN_WORKFLOW = is_main_workflow()
RESULTS = with_prefix(paths.REPORT).parent
GIVEN, SETTINGS = load_settings()

DOWNLOADS = {
    Path(download_path(url)).parent.name: {"url": url, "key": key, "checksum": checksum}
    for key in CHECKSUM_KEYS
    for url, checksum in checksums(key).items()
    if is_url(url)
}
INPUT_KEYS = ("source", "ids", "group_table", "topology")
INPUTS = [location for key in INPUT_KEYS for location in as_list(SETTINGS[key])]
TABLES = [source for source in as_list(SETTINGS["source"]) if holds_directions(source)]
STRUCTURES = [source for source in as_list(SETTINGS["source"]) if source not in TABLES]
ENTRIES = [paths.ENTRIES] if SETTINGS["ids"] else []
SHARDS = shard_names(SETTINGS["shards"]) if STRUCTURES or ENTRIES else []
REVIEW = [paths.REVIEW] if SHARDS else []
REFERENCE_FILES = [each for each in SETTINGS["references"] if is_path("references", each)]
