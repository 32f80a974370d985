"""The errors that mean "mend the input". Anything else that escapes a check is a bug."""

from collections.abc import Mapping, Sequence


class InputError(Exception):
    """An input was refused. The message names the file or field, and the cause."""


class ParameterError(InputError):
    """Parameters were refused; `fields` maps each name to what is wrong with it."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        super().__init__(dict(fields))
        self.fields = dict(fields)

    def __str__(self) -> str:
        return "; ".join(f"{name}: {cause}" for name, cause in self.fields.items())


class NeedsInputError(InputError):
    """A file is ambiguous. The reader setting named by `setting` settles it."""

    def __init__(
        self, question: str, setting: str, choices: Sequence[str] = (), likely: str | None = None
    ) -> None:
        super().__init__(question, setting, choices, likely)
        self.question = question
        self.setting = setting
        self.choices = tuple(choices)
        self.likely = likely

    def __str__(self) -> str:
        return self.question
