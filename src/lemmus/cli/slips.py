"""Slips in a command line that the parser would pass over in silence, or refuse without a remedy."""

from collections.abc import Mapping, Sequence
from typing import Any

from lemmus.commands import streams
from lemmus.errors import InputError

# What a command offers in place of another's option. The first that it has is named.
_INSTEAD = {
    "--vary": {"--solve-for": "For a parameter's thresholds, use", "--set": "To give a parameter one value, use"},
    "--start": {"--box": "To choose the range of the starts, use"},
    "--box": {"--start": "To choose one start, use"},
    "--solve-for": {"--vary": "To choose the parameter, use"},
}


def check(commands: Mapping[str, Any], arguments: Sequence[str]) -> None:
    """Refuse another command's option and a value without its option, and warn of a value that will be dropped."""
    if not arguments or arguments[0] not in commands or {"-h", "--help", "--"} & set(arguments):
        return
    name, words = arguments[0], iter(arguments[1:])
    own = _options(commands[name])
    seen: set[str] = set()
    named = False
    for word in words:
        flag, equals, _ = word.partition("=")
        if flag in own:
            option = own[flag]
            if flag in seen and not (option.is_flag or option.multiple):
                streams.warn(f"{flag} is given more than once, and only the last counts.")
            seen.add(flag)
            if not (option.is_flag or equals):
                next(words, None)
        elif word.startswith("-"):
            _refuse_foreign(commands, name, flag)
            return
        elif named and equals and (missing := "--vary" if ":" in word else "--set") in own:
            raise InputError(f"{word}: each value needs its own option. Write {missing} {word}.")
        else:
            named = True


def _options(command: Any) -> dict[str, Any]:
    return {flag: option for option in command.params for flag in option.opts if flag.startswith("--")}


def _refuse_foreign(commands: Mapping[str, Any], name: str, flag: str) -> None:
    owners = [other for other, command in commands.items() if flag in _options(command)]
    if not owners:
        return
    own = _options(commands[name])
    offers = [f"{use} {other} {own[other].metavar}." for other, use in _INSTEAD.get(flag, {}).items() if other in own]
    remedy = offers[0] if offers else f"Run 'lemmus {name} --help' for its own."
    raise InputError(f"{flag}: this is an option of {', '.join(owners)}, and not of {name}. {remedy}")
