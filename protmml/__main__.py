"""The entry point of `python -m protmml`. The workflow's rules run this file by its path."""

import os
import sys

if __name__ == "__main__":
    if not __package__:
        from importlib.machinery import SourceFileLoader
        from types import ModuleType

        folder = os.path.dirname(__file__)  # noqa: PTH120  (pathlib is slow to import)
        if not sys.flags.safe_path:
            del sys.path[0]  # the package's own folder

        # A job that a worker takes needs nothing else of the package, and has nothing to clear up.
        client = ModuleType("client")
        SourceFileLoader(client.__name__, f"{folder}/pipeline/workers/client.py").exec_module(client)
        if (status := client.run_in_worker(sys.argv[1:])) is not None:
            os._exit(status)

        from importlib import util

        # The package comes from this path alone, so that any Python with the libraries can run this install.
        spec = util.spec_from_file_location("protmml", f"{folder}/__init__.py")
        assert spec and spec.loader
        sys.modules["protmml"] = package = util.module_from_spec(spec)
        spec.loader.exec_module(package)

    from protmml.cli.main import main

    main(prog_name="protmml")
