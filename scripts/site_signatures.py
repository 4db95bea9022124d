"""An extension of Griffe, so that the reference shows no argument that is private."""

from typing import Any

import griffe


class PublicArguments(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **context: Any) -> None:
        public = (one for one in func.parameters if not one.name.startswith("_"))
        func.parameters = griffe.Parameters(*public)
