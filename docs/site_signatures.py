"""A Griffe extension that keeps the Python reference true to the signatures."""

import re

from griffe import Extension

CHOICES = re.compile(r"(?m)(?<= : )\{(.*?)\}")


class TrueSignatures(Extension):
    def on_instance(self, *, obj, **_):
        """Griffe takes the first of {"a", "b"} as the default, whatever the signature says."""
        if obj.docstring:
            obj.docstring.value = CHOICES.sub(r"one of \1", obj.docstring.value)

    def on_class(self, *, cls, **_):
        """A dataclass's private fields are not arguments for users."""
        if "__init__" in cls.members:
            parameters = cls["__init__"].parameters
            for name in [one.name for one in parameters if one.name.startswith("_")]:
                del parameters[name]
